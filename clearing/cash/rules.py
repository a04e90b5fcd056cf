from datetime import date, timedelta

from clearing.ledger.rules import Entry

KIND = "cash"
# Staff and the bank may date one payment differently, as over a weekend or the New Year holidays.
SAME_PAYMENT_WITHIN = timedelta(days=7)


def entry(*, key: str, revision: int, day: date, kopecks: int, funds_id: int, bank_id: int) -> Entry:
    return Entry(f"{KIND}:{key}:{revision}", KIND, day, [(funds_id, kopecks), (bank_id, -kopecks)])
