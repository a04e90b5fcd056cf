"""Where each input of a series' day came from, and which clause uses it."""

from datetime import date
from decimal import Decimal

from django.apps import apps

from clearing.sessions import notices
from clearing.sessions.models import Settlement
from clearing.sessions.rules import PriceSource
from clearing.working import Input, Step, step
from exchange.core.amounts import RATE_PLACES, TICK_VALUE_PLACES, padded
from exchange.core.labels import label
from exchange.core.words import _
from exchange.marketdata.rules import Fallback


def clause(numbers: str, gist: str) -> str:
    return _("Specification of futures on precious-metal prices, clause {numbers}: {gist}").format(
        numbers=numbers, gist=gist
    )


def left_to_the_exchange(gist: str) -> str:
    return _("The specification leaves this to the exchange: {gist}").format(gist=gist)


def _because(fallback: str) -> str:
    return (
        " " + _("It stands in because {cause}.").format(cause=notices.cause_of(Fallback(fallback))) if fallback else ""
    )


def tick_value(settlement: Settlement, *, next_day: bool = False) -> tuple[Step, list[Input], str]:
    """Its working, its inputs and its clause."""
    prefix = "next_" * next_day
    rate, day, fallback = (getattr(settlement, f"{prefix}rate{part}") for part in ("", "_date", "_fallback"))
    if _feed_of(settlement, day, rate):
        source = _("The National Bank's rate traded on {day}, in place of USD/BYN_TOD.")
    else:
        source = _("The USD/BYN_TOD weighted rate of {day}.")
    terms = _("The terms of {series}.").format(series=settlement.series)
    inputs = [
        Input(label(f"{prefix}rate"), padded(rate, RATE_PLACES), source.format(day=day) + _because(fallback)),
        Input(label("underlying_quantity"), padded(settlement.underlying_quantity, 0), terms),
        Input(label("tick"), padded(settlement.tick), terms),
    ]
    working = step(
        label(f"{prefix}tick_value"),
        _("rate × quantity of underlying × tick"),
        "{} × {} × {}",
        *(each.value for each in inputs),
        result=getattr(settlement, f"{prefix}tick_value"),
        places=TICK_VALUE_PLACES,
    )
    if not next_day and settlement.session.date == settlement.series.first_trading_day:
        return working, inputs, clause("15.1", _("on a series' first day, a tick is valued at that day's rate."))
    return working, inputs, clause("15.2", _("a tick is valued at the rate of the day before."))


def _feed_of(settlement: Settlement, day: date, rate: Decimal) -> str:
    """A session keeps the source of its first rate. The next day's is in the rate's history."""
    if day == settlement.rate_date:
        return settlement.rate_feed
    return (
        apps.get_model("marketdata", "RateEvent")
        .objects.filter(date=day, rate=rate)
        .order_by("pgh_id")
        .values_list("feed", flat=True)
        .last()
        or ""
    )


def settlement_price(settlement: Settlement) -> tuple[list[Step], list[Input], str]:
    name, price = label("settlement_price"), padded(settlement.price)
    if settlement.fixing is None:
        source = {
            PriceSource.STAFF: _("Set by the exchange."),
            PriceSource.TRADES: _(
                "The day's volume-weighted price, rounded to a tick (trades: {trades}, lots: {lots})."
            ),
            PriceSource.PREVIOUS: _("The previous price: there was no trade."),
        }[PriceSource(settlement.price_source)].format(trades=settlement.trades, lots=settlement.lots)
        return [], [Input(name, price, source)], clause("17", _("the exchange's Rules set the daily settlement price."))
    source = _("The LBMA fixing of {day}, USD an ounce.").format(day=settlement.fixing_date)
    inputs = [
        Input(label("fixing"), padded(settlement.fixing), source + _because(settlement.fixing_fallback)),
        Input(
            label("lot_size"),
            padded(settlement.lot_size, 0),
            _("The terms of {series}.").format(series=settlement.series),
        ),
    ]
    working = step(name, _("fixing × ounces in a lot"), "{} × {}", *(each.value for each in inputs), result=price)
    return [working], inputs, clause("18", _("the final price is the fixing times the ounces in a lot."))


def previous_price(settlement: Settlement) -> Input:
    first = settlement.session.date == settlement.series.first_trading_day
    source = reference_price(settlement).source if first else _("The settlement price of the session before.")
    return Input(label("previous_price"), padded(settlement.previous_price), source)


def reference_price(settlement: Settlement) -> Input:
    source = _("The middle of the price range of the series' first day, {day}.")
    value: Decimal = padded(settlement.reference_price)
    return Input(label("reference_price"), value, source.format(day=settlement.series.first_trading_day))
