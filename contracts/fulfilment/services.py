"""What a deal's seller records: the buyer's prepayments, and corrections of the shipments."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import partial

from contracts.fulfilment import selectors
from contracts.fulfilment.importers import PrepaymentImporter
from contracts.fulfilment.models import Revision
from contracts.fulfilment.selectors import VOID, CoalDealInfo
from exchange.audit import services as audit
from exchange.coal import routes as coal_routes
from exchange.coal.models import CoalDeal
from exchange.coal.rules.delivery import Delivery
from exchange.coal.selectors import day_at
from exchange.core.errors import Refused
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.intake.rows import TypedRow
from exchange.intake.services import import_row
from exchange.members.viewers import Viewer
from exchange.notices.services import Message, notify_member

MOST_REVISIONS, MOST_PREPAYMENTS = 100, 200  # Of one deal.


def _as_seller(number: int, viewer: Viewer) -> CoalDeal:
    row: CoalDeal = selectors.deal(number, viewer)
    if row.deal.seller_id != viewer.member_id:
        raise Refused(_("Only the deal's seller can do that."))
    return row


def record_prepayment(*, number: int, viewer: Viewer, reference: str, day: date, amount: Decimal, stamp: Stamp) -> bool:
    """Record a buyer's prepayment, and say whether it is new. The same one again changes nothing."""
    with books_locked():
        row = _as_seller(number, viewer)
        given: TypedRow = {"deal_id": row.deal.code, "reference": reference, "date": day, "amount": amount}
        is_new = import_row(PrepaymentImporter, given, name=reference, stamp=stamp)
        if row.prepayments.count() > MOST_PREPAYMENTS and is_new:
            raise Refused(_("A deal takes {most} such records at most.").format(most=MOST_PREPAYMENTS))
    return is_new


def revise(*, number: int, viewer: Viewer, wagons: Sequence[int], stamp: Stamp) -> None:
    """Move wagons to months of the deal's window that have not passed (clause 20). Safe to repeat."""
    with books_locked():
        row = _as_seller(number, viewer)
        info, wagons = CoalDealInfo.of(row), list(wagons)
        before = [each.wagons for each in info.shipments]
        if wagons == before:
            return
        if info.state in VOID:
            raise Refused(_("The contract is annulled or terminated."))
        if len(wagons) != len(before) or sum(wagons) != sum(before):
            said = _("Give the wagons of each of the {months} months, {wagons} in all.")
            raise Refused(said.format(months=len(before), wagons=sum(before)))
        if row.session.specification.delivery == Delivery.TERM and min(wagons) < 1:
            raise Refused(_("A term contract has a shipment in each month."))
        this_month = day_at(stamp.at).replace(day=1)
        if any(each.month < this_month and new > each.wagons for each, new in zip(info.shipments, wagons, strict=True)):
            raise Refused(_("Wagons cannot be moved into a month that has passed."))
        if row.revisions.count() >= MOST_REVISIONS:
            raise Refused(_("A deal takes {most} such records at most.").format(most=MOST_REVISIONS))
        made = Revision.objects.create(deal=row, wagons=wagons, made_at=stamp.at, made_by=stamp.actor)
        audit.record(stamp, "shipments.revised", row, wagons=wagons)
        page = coal_routes.COAL_DEAL.url(row.pk)
        notify_member(
            key=f"shipments:{made.pk}",
            member_id=row.deal.buyer_id,
            compose=partial(_revision_notice, row, wagons),
            at=stamp.at,
            page=page,
        )


def _revision_notice(row: CoalDeal, wagons: Sequence[int]) -> Message:
    lines = (f"{month:%m.%Y}: {count}" for month, count in zip(row.session.shipping.months, wagons, strict=True))
    return Message(
        _("The shipments of deal {code} are revised").format(code=row), "\n".join([_("Wagons by month"), *lines])
    )
