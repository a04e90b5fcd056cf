from collections.abc import Iterable

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from contracts.fulfilment import selectors
from contracts.fulfilment.importers import PrepaymentImporter
from contracts.fulfilment.models import Prepayment
from contracts.fulfilment.shipments import Shipment, shipments
from exchange.core.amounts import padded
from exchange.core.records import cells_of, names_of
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row
from exchange.members.viewers import EXCHANGE

_OF_DEAL = (
    "deal_id",
    "at",
    "specification",
    "producer",
    "seller",
    "buyer",
    "price",
    "tonnes",
    "amount",
    "paid",
    "state",
    "signed_at",
)


def _deals(selection: Selection) -> Iterable[Row]:
    rows = selectors.deals(EXCHANGE).filter(session__day__range=selection.days).order_by("id")
    return ([getattr(info, name) for name in _OF_DEAL] for info in map(selectors.CoalDealInfo.of, rows.iterator(1_000)))


def _shipments(selection: Selection) -> Iterable[Row]:
    lines = shipments(EXCHANGE, selection.first_day.replace(day=1), timezone.now())
    return (list(cells_of(line).values()) for line in lines if line.month <= selection.last_day)


def _prepayments(selection: Selection) -> Iterable[Row]:
    rows = Prepayment.objects.filter(date__range=selection.days).order_by("id")
    return (
        (row.deal.deal.code, row.reference, row.date, padded(row.amount)) for row in rows.select_related("deal__deal")
    )


DEALS = Report("coal-deals", _("deals of coal sessions, with their prepayment and signed report"), _OF_DEAL, _deals)
SHIPMENTS = Report("shipments", _("the shipment schedule of coal"), names_of(Shipment), _shipments)
PREPAYMENTS = Report("prepayments", _("prepayments for coal"), PrepaymentImporter.layouts[0].names, _prepayments)

REPORTS = [DEALS, SHIPMENTS, PREPAYMENTS]
