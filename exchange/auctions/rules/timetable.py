"""When orders are taken. Times are those of the market's zone."""

from dataclasses import dataclass
from datetime import date, datetime, time, tzinfo

from exchange.auctions.rules.state import Period, Planned
from exchange.calendars.rules import WorkingCalendar, is_weekday


@dataclass(frozen=True)
class Deadlines:
    sell_orders: datetime
    changes: datetime  # Of a sell order, and its withdrawal.
    buy_orders: datetime
    registers: datetime


def deadlines(*, rulebook: str, day: date, calendar: WorkingCalendar, zone: tzinfo) -> Deadlines:
    """The deadlines that come before a session of this day.

    Regulation of exchange trading in oil products, clauses 2.2, 2.3 and 2.12; Temporary regulation of exchange trading
    in plywood, clause 3. Ours: plywood's registers are published by the start of the day.
    """
    if rulebook == "oil":
        return Deadlines(*(datetime.combine(day, time(*at), zone) for at in ((11, 0), (12, 0), (12, 30), (13, 30))))
    noon = datetime.combine(calendar.before(day), time(12), zone)
    return Deadlines(noon, noon, noon, datetime.combine(day, time(), zone))


def is_trading_day(*, rulebook: str, day: date, calendar: WorkingCalendar) -> bool:
    """Whether a session may be held that day. Plywood does not trade on a working Saturday (its clause 2)."""
    return calendar.is_working(day) and (rulebook != "plywood" or is_weekday(day))


def plan(*, seconds: dict[Period, int], rounds: int) -> list[Planned]:
    """A session's periods in order, with so many rounds of trading and correction."""
    names = (Period.PRE_TRADE, *(Period.TRADING, Period.CORRECTION) * rounds, Period.CLOSING)
    return [Planned(name, seconds[name]) for name in names]
