"""Checks that what a session kept is what the stored market data and parameters give."""

from collections.abc import Mapping

from clearing.sessions import rules
from clearing.sessions.models import Session, Settlement
from clearing.sessions.selectors import cleared_trades, fixing_cut_off, parameters_on
from exchange.calendars.models import Calendar
from exchange.calendars.rules import WorkingCalendar
from exchange.calendars.selectors import stored_calendar
from exchange.core.differences import Difference, require_fields
from exchange.core.words import _
from exchange.futures import rules as futures_rules
from exchange.futures import selectors as futures
from exchange.marketdata import selectors as marketdata
from exchange.marketdata.rules import Lookup, find_fixing, find_rate
from fees.tariffs.selectors import tariff_on


def place_of(session: Session, *parts: object) -> str:
    return ", ".join([_("Session {day}").format(day=session.date), *map(str, parts)])


def check_inputs(session: Session, previous: Session | None, settlements: Mapping[int, Settlement]) -> None:
    calendar = stored_calendar(Calendar.BELARUS)
    _check_session(session, previous, calendar)
    live = {series.pk: series for series in futures.live_series(session.date)}
    if live.keys() != settlements.keys():
        raise Difference(place_of(session), _("it did not settle exactly the series that were live"))
    previous_prices = dict(Settlement.objects.filter(session=previous).values_list("series", "price"))
    turnover = _turnover(session)
    makers = futures.market_makers_on(session.date)
    for series_id, settlement in settlements.items():
        series, traded = live[series_id], turnover.get(series_id, rules.Turnover())
        expected = {
            "is_final": session.date == series.execution_day,
            **{name: getattr(series, name) for name in ("lot_size", "underlying_quantity", "tick", "reference_price")},
            "market_maker_ids": makers.get(series.instrument_id, []),
            "previous_price": previous_prices.get(series_id, series.reference_price),
            "trades": traded.trades,
            "lots": traded.lots,
            **_limits(session, settlement),
            **_tick_values(session, settlement, calendar),
            **_price(session, settlement, traded),
        }
        require_fields(place_of(session, series), settlement, expected)


def _check_session(session: Session, previous: Session | None, calendar: WorkingCalendar) -> None:
    tariff, parameters = tariff_on(session.date), parameters_on(session.date)
    if session.previous_id != (previous.pk if previous else None):
        raise Difference(place_of(session), _("the session before it is gone"))
    if tariff is None or parameters is None:
        raise Difference(place_of(session), _("its tariff or parameters are gone"))
    expected = {
        **{name: getattr(tariff, name) for name in ("fee_percent", "market_maker_share", "vat_percent")},
        "date": calendar.after(previous.date) if previous else futures.earliest_trading_day(),
        "fixing_cut_off": fixing_cut_off(session.date),
        "minimum_fee": tariff.minimum_fee.amount,
        "margin_multiplier": parameters.margin_multiplier,
        "margin_method": parameters.margin_method,
    }
    require_fields(place_of(session), session, expected)
    if fault := session.margining.fault_of_inputs(session.date):
        raise Difference(place_of(session), fault)


def _turnover(session: Session) -> dict[int, rules.Turnover]:
    sums: dict[int, list[int]] = {}
    trades = cleared_trades(session).values_list("series_id", "quantity", "price_ticks")
    for series_id, lots, ticks in trades.iterator(chunk_size=10_000):
        total = sums.setdefault(series_id, [0, 0, 0])
        total[0] += 1
        total[1] += lots
        total[2] += lots * ticks
    return {series_id: rules.Turnover(*total) for series_id, total in sums.items()}


def _limits(session: Session, settlement: Settlement) -> dict[str, object]:
    series = settlement.series
    today = futures.limits_on(series, session.date)
    expected: dict[str, object] = {"price_limit": today.price_limit, "position_limit": today.position_limit}
    if not settlement.is_final:
        # A limit for the next day may have been announced after the session, so ask for the one it saw.
        seen = max(settlement.limit_days, default=session.date)
        expected["next_price_limit"] = futures.limits_on(series, seen).price_limit
    return expected


def _found(name: str, lookup: Lookup) -> dict[str, object]:
    return {name: lookup.value, f"{name}_date": lookup.day, f"{name}_fallback": lookup.fallback or ""}


def _tick_values(session: Session, settlement: Settlement, calendar: WorkingCalendar) -> dict[str, object]:
    # Only the records that the session consulted: a value that it lacked may have arrived since.
    rates = {day: rate for day, rate in marketdata.rates_up_to(session.date).items() if day in settlement.rate_days}
    first_day = settlement.series.first_trading_day
    wanted = {"": futures_rules.rate_day(day=session.date, first_trading_day=first_day, calendar=calendar)}
    expected: dict[str, object] = {}
    for prefix, day in (wanted if settlement.is_final else wanted | {"next_": session.date}).items():
        found = find_rate(day=day, rates=rates, calendar=calendar)
        expected |= _found(f"{prefix}rate", found)
        expected[f"{prefix}tick_value"] = found.value and futures_rules.tick_value(
            rate=found.value, underlying_quantity=settlement.underlying_quantity, tick=settlement.tick
        )
    return expected


def _price(session: Session, settlement: Settlement, turnover: rules.Turnover) -> dict[str, object]:
    if settlement.is_final:
        stored = marketdata.fixings_up_to(settlement.series.instrument_id, session.date)
        found = find_fixing(
            day=session.date,
            fixings={day: quote for day, quote in stored.items() if day in settlement.fixing_days},
            cut_off=session.fixing_cut_off,
            london=stored_calendar(Calendar.LONDON),
        )
        return _found("fixing", found) | {
            "price": found.value and rules.final_price(fixing=found.value, lot_size=settlement.lot_size)
        }
    price, source = rules.daily_price(
        staff_price=marketdata.staff_prices_on(session.date).get(settlement.series_id),
        turnover=turnover,
        previous_price=settlement.previous_price,
        tick=settlement.tick,
    )
    return {"price": price, "price_source": source}
