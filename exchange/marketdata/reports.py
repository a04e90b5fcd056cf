from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from exchange.core.amounts import RATE_PLACES, padded
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row
from exchange.intake.numbers import NONE
from exchange.marketdata.models import Fixing, Rate, StaffPrice


def _rates(selection: Selection) -> Iterable[Row]:
    for row in Rate.objects.filter(date__range=selection.days).select_related("file_import").order_by("date"):
        yield row.date, padded(row.rate, RATE_PLACES) if row.rate else NONE, row.source


def _fixings(selection: Selection) -> Iterable[Row]:
    fixings = Fixing.objects.filter(date__range=selection.days).select_related("instrument", "file_import")
    for row in fixings.order_by("date", "instrument__code"):
        price = padded(row.price) if row.price else NONE
        yield row.date, row.instrument.code, price, row.published_at, row.source


def _prices(selection: Selection) -> Iterable[Row]:
    prices = StaffPrice.objects.filter(date__range=selection.days).order_by("date", "series__code")
    return ((day, series, padded(price)) for day, series, price in prices.values_list("date", "series__code", "price"))


PRICES = Report("prices", _("settlement prices set by staff"), ("date", "series", "price"), _prices)
RATES = Report("rates", _("the USD/BYN rate of each day, and where it came from"), ("date", "rate", "source"), _rates)
FIXINGS = Report(
    "fixings",
    _("the LBMA's gold and silver prices, and when each was published"),
    ("date", "asset", "price", "published_at", "source"),
    _fixings,
)

REPORTS = [RATES, FIXINGS, PRICES]
