from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery, Sum

from contracts.fulfilment import rules
from contracts.fulfilment.models import Prepayment, Revision
from contracts.registry.rules import State
from exchange.coal import selectors as coal
from exchange.coal.rules.delivery import Delivery
from exchange.core.amounts import ZERO, padded
from exchange.core.errors import NotFound
from exchange.core.words import _
from exchange.members.viewers import Viewer

VOID = (State.ANNULLED, State.TERMINATED)


@dataclass(frozen=True)
class Month:
    """`month` is its first day."""

    month: date
    wagons: int
    tonnes: Decimal
    prepaid: bool


@dataclass(frozen=True)
class CoalDealInfo:
    """`state` is its contract's; the shipments are published once that is registered. Money is in tenge."""

    number: int
    deal_id: str
    at: datetime
    session: int
    specification: str
    producer: str
    seller: str
    buyer: str
    price: Decimal
    tonnes: Decimal
    amount: Decimal
    paid: Decimal
    contract: int
    state: State
    signed_at: datetime | None
    revised_at: datetime | None
    shipments: list[Month]

    @classmethod
    def of(cls, row: Any) -> "CoalDealInfo":
        """The row must come from `deals`."""
        deal, session = row.deal, row.session
        wagons = row.revised or rules.first_schedule(
            lots=row.lots,
            lot_wagons=session.lot_wagons,
            term_schedule=row.sell.schedule,
            shipping=session.shipping,
            since=deal.contract.since,
        )
        tonnes, paid = (
            [padded(each * session.specification.wagon_tonnes, 0) for each in wagons],
            padded(row.paid or ZERO),
        )
        is_monthly = session.specification.delivery == Delivery.TERM
        prepaid = rules.prepaid_months(tonnes=tonnes, price=deal.price, paid=paid, is_monthly=is_monthly)
        return cls(
            number=row.pk,
            deal_id=deal.code,
            at=row.made_at,
            session=session.pk,
            specification=session.specification.code,
            producer=row.sell.producer.code,
            seller=deal.seller.code,
            buyer=deal.buyer.code,
            price=padded(deal.price),
            tonnes=padded(deal.quantity, 0),
            amount=rules.value(price=deal.price, tonnes=deal.quantity),
            paid=paid,
            contract=deal.contract.pk,
            state=State(deal.contract.state),
            signed_at=row.signature.made_at if hasattr(row, "signature") else None,
            revised_at=row.revised_at,
            shipments=[Month(*cells) for cells in zip(session.shipping.months, wagons, tonnes, prepaid, strict=True)],
        )


def with_revision(rows: QuerySet[Any]) -> QuerySet[Any]:
    """These coal deals, each with its latest schedule of wagons as `revised`, and its time as `revised_at`."""
    last = Revision.objects.filter(deal=OuterRef("pk")).order_by("-id")
    found: QuerySet[Any] = rows.annotate(
        revised=Subquery(last.values("wagons")[:1]), revised_at=Subquery(last.values("made_at")[:1])
    )
    return found


def deals(viewer: Viewer) -> QuerySet[Any]:
    """The coal deals to which the viewer is a party."""
    paid = Prepayment.objects.filter(deal=OuterRef("pk")).values("deal").annotate(total=Sum("amount")).values("total")
    rows = coal.deals(viewer).select_related("deal__contract", "signature").defer("signature__der")
    return with_revision(rows.annotate(paid=Subquery(paid)))


def deal(number: int, viewer: Viewer) -> Any:
    """The coal deal with this number, or `NotFound` if the viewer is no party to it."""
    found = deals(viewer).filter(pk=number).first()
    if found is None:
        raise NotFound(_("There is no deal {code}.").format(code=number))
    return found
