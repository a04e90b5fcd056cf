from collections.abc import Collection

from exchange.audit import services as audit
from exchange.core.errors import Refused
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.deals.desk import desk
from exchange.deals.models import Annulment, Deal
from exchange.deals.selectors import deal_by_code


def annul_deal(*, code: str, reason: str, stamp: Stamp, corrected_for: Collection[int] = ()) -> bool:
    """Annul a deal.

    It stays on record. Its contract is annulled and its collateral freed. False if it was annulled already.

    `corrected_for` are the parties of the revision that is to take its place.
    """
    with books_locked():
        deal = deal_by_code(code)
        if hasattr(deal, "annulment"):
            return False
        Annulment.objects.create(
            deal=deal, corrected=bool(corrected_for), reason=reason, annulled_at=stamp.at, annulled_by=stamp.actor
        )
        desk().annulled(deal, reason, stamp, corrected_for)
        audit.record(stamp, "deal.annulled", deal, reason=reason)
    return True


def open_contract(*, code: str, stamp: Stamp) -> list[str]:
    """Open the contract of a deal that was loaded as history by mistake. Returns warnings. Safe to repeat."""
    with books_locked():
        deal = deal_by_code(code)
        if deal.segment != Deal.Segment.EXCHANGE or hasattr(deal, "annulment"):
            raise Refused(_("Only an exchange deal that is not annulled has a contract."))
        if desk().has_contract(deal.pk):
            return []
        audit.record(stamp, "deal.contract-opened", deal)
        return desk().opened([deal], stamp)


def note_termination(*, deal: Deal, reason: str, stamp: Stamp) -> None:
    """Record that a deal's contract was terminated. Call it with the books locked."""
    audit.record(stamp, "deal.terminated", deal, reason=reason)
