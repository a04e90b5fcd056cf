from collections.abc import Iterable
from datetime import date

from django.db.models import Min
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from exchange.coal import offering, results, selectors
from exchange.coal.importers.instruments import BasePriceImporter, SpecificationImporter
from exchange.coal.importers.participants import BuyerImporter, ProducerImporter
from exchange.coal.models import Accreditation, BaseCorrection, BasePrice, CoalSession, Plan, Producer
from exchange.coal.otc import OtcInfo
from exchange.core.amounts import padded
from exchange.core.records import cells_of, names_of
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row
from exchange.corridors.rules import months_after
from exchange.members.viewers import EXCHANGE

_OF_SESSION = (
    "specification",
    "state",
    "first_month",
    "last_month",
    "lot_tonnes",
    "base_price",
    "cap",
    "deals",
    "tonnes",
    "vwap",
    "reason",
)
_OF_ORDER = ("member", "producer", "side", "price", "lots", "filled", "state", "placed_at")
_OF_PLAN = ("producer", "month", "tonnes", "exchange_share", "exchange_tonnes", "published_on", "late")
DAY_COLUMNS = ("date", "share", "carried", "to_offer", "offered", "sold", "shortfall")


def _sessions(selection: Selection) -> Iterable[Row]:
    for info in results.sessions_described(selectors.sessions().filter(day__range=selection.days).order_by("pk")):
        yield info.number, info.starts_at, *(getattr(info, name) for name in _OF_SESSION)


def _orders(selection: Selection) -> Iterable[Row]:
    rows = selectors.orders(EXCHANGE).filter(session__day__range=selection.days).order_by("id")
    for info in map(results.BookOrderInfo.of, rows.iterator(2_000)):
        yield info.session, info.code, *(getattr(info, name) for name in _OF_ORDER)


def _planned(selection: Selection) -> list[offering.PlanInfo]:
    rows = offering.plans_listed().filter(month__range=(selection.first_day.replace(day=1), selection.last_day))
    return offering.described(rows, timezone.now())


def _plans(selection: Selection) -> Iterable[Row]:
    for info in _planned(selection):
        result = info.offering
        yield (
            *(getattr(info, name) for name in _OF_PLAN),
            result.days[0].date,
            result.sold,
            result.released,
            result.never_offered,
        )


def _offerings(selection: Selection) -> Iterable[Row]:
    for info in _planned(selection):
        days = (day for day in info.offering.days if selection.first_day <= day.date <= selection.last_day)
        yield from ((info.producer, *cells_of(day).values()) for day in days)


def _breaches(selection: Selection) -> Iterable[Row]:
    now = timezone.now()
    firsts = (Plan.objects.aggregate(first=Min("month")), CoalSession.objects.aggregate(first=Min("day")))
    began = min(each["first"] or date.max for each in firsts)  # A producer may be older than the market.
    month = max(began, selection.first_day).replace(day=1)
    while month <= min(selection.last_day, months_after(selectors.day_at(now), 1)):
        yield from (list(cells_of(breach).values()) for breach in offering.breaches(month, now))
        month = months_after(month, 1)


def _specifications(selection: Selection) -> Iterable[Row]:
    infos = map(results.SpecificationInfo.of, selectors.specifications())
    return ([getattr(info, name) for name in SPECIFICATIONS.columns] for info in infos)


def _base_prices(selection: Selection) -> Iterable[Row]:
    rows = BasePrice.objects.filter(date__range=selection.days).select_related("specification")
    return ((row.specification.code, row.date, padded(row.price), row.source) for row in rows.order_by("date", "id"))


SESSIONS = Report(
    "coal-sessions",
    _("coal sessions, with their prices and results"),
    ("session", "planned_start", *_OF_SESSION),
    _sessions,
)
ORDERS = Report("coal-orders", _("orders in coal sessions"), ("session", "order", *_OF_ORDER), _orders)
PLANS = Report(
    "plans",
    _("each coal producer against its plan"),
    (*_OF_PLAN, "offered_from", "sold", "released", "never_offered"),
    _plans,
)
OFFERINGS = Report("offerings", _("the five days of each plan's offering"), ("producer", *DAY_COLUMNS), _offerings)
BREACHES = Report(
    "coal-breaches", _("coal sellers' breaches, by the month of trading"), names_of(offering.Breach), _breaches
)
OTC = Report(
    "coal-otc",
    _("off-exchange deals that coal sellers have registered"),
    names_of(OtcInfo),
    lambda selection: (
        list(cells_of(OtcInfo.of(row)).values())
        for row in selectors.otc_deals(EXCHANGE).filter(deal__date__range=selection.days).order_by("id")
    ),
)
SPECIFICATIONS = Report(
    "specifications", _("the coal market's instruments"), SpecificationImporter.layouts[0].names, _specifications
)
BASE_PRICES = Report(
    "base-prices", _("base prices that staff have entered"), BasePriceImporter.layouts[0].names, _base_prices
)
BASE_CORRECTIONS = Report(
    "base-corrections",
    _("corrections of base prices"),
    ("at", "specification", "former_base", "base_price", "reason", "by"),
    lambda selection: (
        (row.made_at, row.specification.code, padded(row.replaced), padded(row.price), row.reason, row.made_by)
        for row in BaseCorrection.objects.select_related("specification").order_by("id")
        if selection.first_day <= selectors.day_at(row.made_at) <= selection.last_day
    ),
)
PRODUCERS = Report(
    "producers",
    _("coal producers and their representatives"),
    ProducerImporter.layouts[0].names,
    lambda selection: Producer.objects.order_by("member__key", "first_day").values_list(
        "member__code", "first_day", "subsoil_contract", "representative__code", "last_day"
    ),
)
ACCREDITATIONS = Report(
    "accreditations",
    _("accredited buyers of coal"),
    BuyerImporter.layouts[0].names,
    lambda selection: Accreditation.objects.order_by("member__key", "first_day").values_list(
        "member__code", "first_day", "authority", "siding", "carrier", "last_day"
    ),
)

REPORTS = [SESSIONS, ORDERS, PLANS, OFFERINGS, BREACHES, OTC, SPECIFICATIONS, BASE_PRICES, PRODUCERS, ACCREDITATIONS]
REPORTS += [BASE_CORRECTIONS]
