from collections.abc import Collection, Sequence

from exchange.audit import services as audit
from exchange.core.errors import Refused
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.deals.desk import RULES_OF, desk
from exchange.deals.models import Annulment, Deal, Omission
from exchange.deals.selectors import deal_by_code, left_out_as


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
        _tell_market(deal, stamp)
    return True


def _tell_market(deal: Deal, stamp: Stamp) -> None:
    if rules := RULES_OF()(deal.market):
        rules.undone(deal, stamp)


def open_contract(*, code: str, stamp: Stamp) -> list[str]:
    """Open the contract of a deal that was loaded as history by mistake. Returns warnings. Safe to repeat."""
    with books_locked():
        deal = deal_by_code(code)
        if deal.segment != Deal.Segment.EXCHANGE or hasattr(deal, "annulment"):
            raise Refused(_("Only an exchange deal that is not annulled has a contract."))
        if desk().has_contract(deal.pk):
            return []
        gaps = _require_lawful(deal)
        audit.record(stamp, "deal.contract-opened", deal)
        return [*gaps, *desk().opened([deal], stamp)]


def _require_lawful(deal: Deal) -> Sequence[str]:
    """Or loading a deal as history would be a way round its market's rules. Gives what could not be checked."""
    if (rules := RULES_OF()(deal.market)) is None:
        return ()
    basis = deal.terms.values.get("basis", "")
    facts = {name: getattr(deal, name) for name in ("seller_id", "buyer_id", "price", "currency")}
    if faults := rules.faults(group=deal.group, day=deal.date, basis=basis, **facts):
        raise Refused(_("Deal {code} cannot have a contract: {faults}.").format(code=deal, faults="; ".join(faults)))
    return rules.gaps(group=deal.group, day=deal.date, basis=basis)


def note_termination(*, deal: Deal, reason: str, stamp: Stamp) -> None:
    """Leave a deal whose contract was terminated out of every price. Call it with the books locked. Safe to repeat."""
    facts = {"ground": Omission.Ground.TERMINATED, "made_at": stamp.at}
    if Omission.objects.get_or_create(deal=deal, defaults=facts)[1]:
        audit.record(stamp, "deal.terminated", deal, reason=reason)
        _tell_market(deal, stamp)


def await_check(*, deal: Deal, stamp: Stamp) -> None:
    """Leave a deal that rests on its seller's word out of every price. Call it in the transaction that stores it."""
    Omission.objects.create(deal=deal, ground=Omission.Ground.UNCHECKED, made_at=stamp.at)


def confirm_deal(*, code: str, evidence: str, stamp: Stamp) -> bool:
    """Record that staff have checked a seller's off-exchange deal, so that it counts. False if they had already."""
    with books_locked():
        deal = deal_by_code(code)
        if hasattr(deal, "annulment") or not hasattr(deal, "omission") or deal.segment != Deal.Segment.OTC:
            raise Refused(_("Only an off-exchange deal that its seller registered, and that stands, is checked."))
        if left_out_as(deal) is None:
            return False
        Omission.objects.filter(deal=deal).update(checked_at=stamp.at, checked_by=stamp.actor, evidence=evidence)
        audit.record(stamp, "deal.checked", deal, evidence=evidence)
    return True
