from collections import defaultdict
from datetime import date

from django.db.models import Min, Q, QuerySet

from exchange.core.cleared import cleared_books
from exchange.core.errors import NotFound
from exchange.core.words import _
from exchange.futures import rules
from exchange.futures.models import Instrument, InstrumentTerms, MarketMakerAppointment, Series
from exchange.intake.texts import shown


def series_by_code(code: str) -> Series:
    """The series with this code, however it is spelt, or a refusal."""
    series = Series.objects.filter(code=str(rules.SeriesCode.parse(code))).first()
    if series is None:
        raise NotFound(_("There is no series {code}. `troy report series` lists them.").format(code=shown(code)))
    return series


def live_series(day: date) -> QuerySet[Series]:
    """The series that a session of `day` settles."""
    live = Series.objects.filter(first_trading_day__lte=day, execution_day__gte=day)
    return live.select_related("instrument").prefetch_related("limit_changes")


def is_trading_day(day: date) -> bool:
    """Whether any series trades on this working day. None does on its own execution day."""
    return Series.objects.filter(first_trading_day__lte=day, last_trading_day__gte=day).exists()


def earliest_trading_day() -> date | None:
    """The first day on which any series trades."""
    earliest: date | None = Series.objects.aggregate(day=Min("first_trading_day"))["day"]
    return earliest


def terms_on(instrument: Instrument, day: date) -> InstrumentTerms | None:
    """A metal's lot, quantity and tick in force on a day."""
    return instrument.terms.filter(effective_from__lte=day).order_by("effective_from").last()


def limits_on(series: Series, day: date) -> rules.Limits:
    """A series' price and position limits in force on a day."""
    changes = (
        rules.LimitChange(row.effective_from, row.price_limit, row.sets_position_limit, row.position_limit)
        for row in series.limit_changes.all()
    )
    return rules.limits_on(day=day, first_price_limit=series.first_price_limit, changes=changes)


def market_makers_on(day: date) -> dict[int, list[int]]:
    """Ids of the appointed members, by instrument id."""
    appointed = MarketMakerAppointment.objects.filter(Q(last_day=None) | Q(last_day__gte=day), first_day__lte=day)
    members = defaultdict(list)
    for instrument_id, member_id in appointed.order_by("member_id").values_list("instrument_id", "member_id"):
        members[instrument_id].append(member_id)
    return members


def asset_codes() -> list[str]:
    """The codes of all metals, in order."""
    return list(Instrument.objects.order_by("code").values_list("code", flat=True))


def unexecuted_series() -> QuerySet[Series]:
    """The series whose execution day has not been cleared."""
    return Series.objects.filter(execution_day__gt=cleared_books().through() or date.min)


def unexecuted_series_codes() -> list[str]:
    """The codes of the series whose execution day has not been cleared."""
    return [series.code for series in unexecuted_series()]
