from collections.abc import Iterable

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from exchange.core.amounts import padded
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row
from exchange.futures import selectors
from exchange.futures.models import InstrumentTerms, LimitChange, MarketMakerAppointment, Series


def _alive(selection: Selection) -> Iterable[Series]:
    alive = Series.objects.filter(first_trading_day__lte=selection.last_day, execution_day__gte=selection.first_day)
    return (alive.filter(pk=selection.series_id) if selection.series_id else alive).prefetch_related("limit_changes")


def _series(selection: Selection) -> Iterable[Row]:
    return ((row.code, row.first_trading_day, row.last_trading_day, row.execution_day) for row in _alive(selection))


def _limits(selection: Selection) -> Iterable[Row]:
    for series in _alive(selection):
        changes = {series.first_trading_day: LimitChange()} | {c.effective_from: c for c in series.limit_changes.all()}
        for day, change in sorted(changes.items()):
            limits = selectors.limits_on(series, day)
            yield (
                series.code,
                day,
                padded(limits.price_limit),
                change.announced_on,
                limits.position_limit,
                change.short_notice_reason,
                change.published_at,
            )


def _instruments(selection: Selection) -> Iterable[Row]:
    terms = InstrumentTerms.objects.filter(effective_from__lte=selection.last_day).select_related("instrument")
    for row in terms.order_by("instrument__code", "effective_from"):
        sizes = (padded(size, 0) for size in (row.lot_size, row.underlying_quantity, row.tick))
        yield row.instrument.code, row.instrument.name, row.effective_from, *sizes


def _market_makers(selection: Selection) -> Iterable[Row]:
    columns = ("member__code", "instrument__code", "first_day", "last_day")
    appointments = MarketMakerAppointment.objects.filter(
        Q(last_day=None) | Q(last_day__gte=selection.first_day), first_day__lte=selection.last_day
    )
    return appointments.order_by(*columns).values_list(*columns)


SERIES = Report(
    "series",
    _("each series' first and last trading day, execution day and price range"),
    ("series", "first_trading_day", "last_trading_day", "execution_day"),
    _series,
    by_series=True,
)
LIMITS = Report(
    "limits",
    _("each series' limits from its first day on"),
    (
        "series",
        "effective_from",
        "price_limit",
        "announced_on",
        "position_limit",
        "short_notice_reason",
        "published_at",
    ),
    _limits,
    by_series=True,
)
INSTRUMENTS = Report(
    "instruments",
    _("metals and their terms"),
    ("asset", "name", "effective_from", "lot_size", "underlying_quantity", "tick"),
    _instruments,
)
MARKET_MAKERS = Report(
    "market-makers", _("appointments of market makers"), ("member", "asset", "from", "to"), _market_makers
)

REPORTS = [SERIES, LIMITS, MARKET_MAKERS, INSTRUMENTS]
