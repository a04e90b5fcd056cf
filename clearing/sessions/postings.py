"""What a session moves in the ledger."""

from collections.abc import Mapping, Sequence

from clearing.ledger.models import Purpose
from clearing.ledger.rules import JournalEntry, balanced_by
from clearing.sessions.models import Session

VARIATION_MARGIN, FEES = KINDS = ("variation-margin", "fees")
# The exchange's account that takes the other side of each.
COUNTERPARTS = {VARIATION_MARGIN: Purpose.ROUNDING, FEES: Purpose.FEES}


def entries(
    session: Session,
    totals: Sequence[tuple[int, ...]],
    funds_ids: Mapping[int, int],
    exchange_ids: Mapping[Purpose, int],
) -> list[JournalEntry]:
    """`totals` holds each account's id, variation margin and fees, in kopecks.

    Gains and losses would cancel but for rounding; the kopecks left over go to the rounding account.
    """
    credits = {
        VARIATION_MARGIN: [(funds_ids[account], margin) for account, margin, _fees in totals if margin],
        FEES: [(funds_ids[account], -fees) for account, _margin, fees in totals if fees],
    }
    return [
        JournalEntry(session.posting_key(kind), kind, session.date, balanced_by(exchange_ids[COUNTERPARTS[kind]], legs))
        for kind, legs in credits.items()
        if legs
    ]
