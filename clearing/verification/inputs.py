"""Checks that what a session kept is what the stored market data and parameters give."""

from collections.abc import Mapping

from django.utils.translation import gettext as _

from clearing.sessions import rules
from clearing.sessions.models import Session, Settlement
from clearing.sessions.selectors import cleared_trades, parameters_on
from clearing.verification.differences import Difference, require_fields
from exchange.futures import rules as futures_rules
from exchange.futures import selectors as futures
from exchange.marketdata import selectors as marketdata
from exchange.marketdata.rules import Quote
from fees.tariffs.selectors import tariff_on


def place_of(session: Session, *parts: object) -> str:
    return ", ".join([_("Session {day}").format(day=session.date), *map(str, parts)])


def check_inputs(session: Session, previous: Session | None, settlements: Mapping[int, Settlement]) -> None:
    _check_session(session, previous)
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
            **_tick_values(session, settlement),
            **_price(session, settlement, traded),
        }
        require_fields(place_of(session, series), settlement, expected)


def _check_session(session: Session, previous: Session | None) -> None:
    tariff, parameters = tariff_on(session.date), parameters_on(session.date)
    if session.previous_id != (previous.pk if previous else None):
        raise Difference(place_of(session), _("the session before it is gone"))
    if tariff is None or parameters is None:
        raise Difference(place_of(session), _("its tariff or parameters are gone"))
    expected = {
        **{name: getattr(tariff, name) for name in ("fee_percent", "market_maker_share", "vat_percent")},
        "minimum_fee": tariff.minimum_fee.amount,
        "margin_multiplier": parameters.margin_multiplier,
    }
    require_fields(place_of(session), session, expected)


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


def _tick_values(session: Session, settlement: Settlement) -> dict[str, object]:
    rates = marketdata.rates_up_to(session.date)
    expected: dict[str, object] = {}
    for prefix in ("",) if settlement.is_final else ("", "next_"):
        rate = expected[f"{prefix}rate"] = rates.get(getattr(settlement, f"{prefix}rate_date"))
        expected[f"{prefix}tick_value"] = rate and futures_rules.tick_value(
            rate=rate, underlying_quantity=settlement.underlying_quantity, tick=settlement.tick
        )
    return expected


def _price(session: Session, settlement: Settlement, turnover: rules.Turnover) -> dict[str, object]:
    if settlement.is_final:
        fixings = marketdata.fixings_up_to(settlement.series.instrument_id, session.date)
        fixing = fixings.get(settlement.fixing_date or session.date, Quote(None)).price
        return {
            "fixing": fixing,
            "price": fixing and rules.final_price(fixing=fixing, lot_size=settlement.lot_size),
        }
    price, source = rules.daily_price(
        staff_price=marketdata.staff_prices_on(session.date).get(settlement.series_id),
        turnover=turnover,
        previous_price=settlement.previous_price,
        tick=settlement.tick,
    )
    return {"price": price, "price_source": source}
