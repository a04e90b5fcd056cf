from datetime import date

from clearing.ledger.rules import Entry

KIND = "cash"


def entry(*, key: str, revision: int, day: date, kopecks: int, funds_id: int, bank_id: int) -> Entry:
    return Entry(f"{KIND}:{key}:{revision}", KIND, day, [(funds_id, kopecks), (bank_id, -kopecks)])
