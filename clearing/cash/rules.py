from datetime import date

from clearing.ledger.rules import Entry

KIND = "cash"


def entry(
    *, key: str, revision: int, day: date, kopecks: int, funds_id: int, bank_id: int, undo: bool = False
) -> Entry:
    """A movement's posting or, with `undo`, the one that reverses it when the movement is replaced."""
    credit = -kopecks if undo else kopecks
    prefix = f"{KIND}-reversal" if undo else KIND
    return Entry(f"{prefix}:{key}:{revision}", KIND, day, [(funds_id, credit), (bank_id, -credit)])
