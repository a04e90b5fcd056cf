from datetime import date, timedelta

from clearing.ledger.rules import JournalEntry

KIND = "cash"
# Staff and the bank may date one payment differently, as over a weekend or the New Year holidays.
SAME_PAYMENT_WITHIN = timedelta(days=7)


def entry(*, key: str, revision: int, day: date, kopecks: int, funds_id: int, bank_id: int) -> JournalEntry:
    """The ledger entry of a payment, between the account's funds and the bank."""
    return JournalEntry(f"{KIND}:{key}:{revision}", KIND, day, [(funds_id, kopecks), (bank_id, -kopecks)])
