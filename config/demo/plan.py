"""The demo's futures market as files, day by day up to today. It needs no database, and its seed is fixed."""

import random
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import count

from config.demo import payments, risk, trading
from config.demo.bank_files import Payment
from config.demo.book import Book, Trade
from config.demo.files import File, Row
from config.demo.firms import ACCOUNTS, BROKER, CALLED, MAKER, MEMBERS
from config.demo.listing import POSITION_LIMIT, Listed, listed
from config.demo.prices import METALS, Quotes, walk
from exchange.calendars.rules import ONE_DAY, WorkingCalendar

SEED = 7
SESSIONS = 64  # Cleared ones: three months.
CALLED_AGO = 6  # Sessions before the open day.
BROKERS_PAYMENTS = {1: 40_000, 0: -15_000}  # By sessions before the open day.
OPENS, CLOSES = 10 * 3_600, 16 * 3_600  # Seconds of a day in Minsk.
REACH = timedelta(days=250)  # Either side of today, the calendars must be known so far.


@dataclass(frozen=True)
class Day:
    eve: date  # The working day before.
    date: date
    announced: dict[str, File]  # On the eve.
    files: dict[str, File]
    payments: list[Payment]


def plan(now: datetime, *, belarus: WorkingCalendar, london: WorkingCalendar) -> list[Day]:
    """The last day is the open one: today, or on a day off the working day before. `now` is in Minsk."""
    last = belarus.before(now.date() + ONE_DAY)
    days = list(belarus.working_days(belarus.before(last, SESSIONS), last))
    quotes = dict(zip(days, walk(random.Random(SEED), len(days)), strict=True))
    fixings = {day: list(_fixings(belarus.before(day), day, quotes, london)) for day in days}
    past = risk.history(belarus.before(days[0]))
    scans = risk.scan_percents([*past, *(row for day in days for row in fixings[day])])
    series, market = list(listed(quotes, belarus)), _Market(Book(scans))
    planned = []
    for place, day in enumerate(days):
        live, ago, eve = [each for each in series if each.trades_on(day)], SESSIONS - place, belarus.before(day)
        fair = {each: quotes[day].fair_price(each.asset, day=day, execution_day=each.execution_day) for each in live}
        market.book.revalue(fair, quotes[day].rate)
        trades = market.trade(live, ago)
        files = {
            "rates": File("date,rate", [(day, quotes[day].rate)]),
            "fixings": File("date,asset,price", fixings[day]),
            "trades": market.trades_file(day, trades, now),
        }
        starting = [each for each in live if each.first_day == day]
        announced = _listings(starting, eve, is_first=not place) | ({} if place else risk.files(day, past, scans))
        planned.append(Day(eve, day, announced, files, market.pay(day, ago)))
    return planned


class _Market:
    def __init__(self, book: Book) -> None:
        self.book, self._draw = book, random.Random(SEED)
        self._trade_numbers, self._payment_numbers = count(1), count(101)

    def trade(self, live: Sequence[Listed], ago: int) -> list[Trade]:
        made: list[Trade] = []

        def make(*trades: Trade) -> None:
            made.extend(trades)
            self.book.take(trades)

        for trade in trading.ordinary(self._draw, live, self.book):
            make(trade)
        if ago in BROKERS_PAYMENTS:
            make(*trading.of_the_broker(live, self.book))
        if ago == CALLED_AGO:
            make(trading.beyond_its_funds(live, self.book))
        if not ago:
            made.append(trading.mistyped(live, self.book))  # Kept out of the book, since it is to be cancelled.
        self._draw.shuffle(made)
        return made

    def trades_file(self, day: date, trades: Sequence[Trade], now: datetime) -> File:
        # Early in the day the hours shrink, so that no trade is later than the clock.
        closes = min(CLOSES, 3_600 * now.hour + 60 * now.minute) if day == now.date() else CLOSES
        opens = max(0, min(OPENS, closes - 3_600))
        seconds = sorted(opens + (closes - opens) * self._draw.randrange(10_000) // 10_000 for _trade in trades)
        rows = [
            (
                *(f"T{next(self._trade_numbers):05}", day, trade.series.code, trade.price, trade.lots),
                *(trade.buyer, trade.seller, {trade.buyer: "buyer", trade.seller: "seller"}.get(MAKER, "")),
                time(second // 3_600, second // 60 % 60, second % 60),
            )
            for trade, second in zip(trades, seconds, strict=True)
        ]
        return File("trade_id,date,series,price,quantity,buyer,seller,market_maker,time", rows)

    def pay(self, day: date, ago: int) -> list[Payment]:
        paid: Counter[str] = Counter()

        def book(amounts: Mapping[str, int]) -> None:
            for code, amount in amounts.items():
                paid[code] += amount
                self.book.funds[code] += amount

        book(payments.opening() if ago == SESSIONS else payments.now_and_then(self._draw, self.book))
        book({BROKER: BROKERS_PAYMENTS.get(ago, 0)})
        late = CALLED if ago == CALLED_AGO else None  # Its top-up comes a day later, and so meets the call.
        book({code: amount for code, amount in payments.top_ups(self.book).items() if code != late})
        return [self._payment(day, code, amount) for code, amount in paid.items() if amount]

    def _payment(self, day: date, code: str, amount: int) -> Payment:
        purpose = f"{'Взнос' if amount > 0 else 'Возврат'} средств, л/с {code}"
        return Payment(
            str(next(self._payment_numbers)), day, Decimal(amount), MEMBERS[ACCOUNTS[code].member].name, purpose
        )


def _listings(starting: Sequence[Listed], eve: date, *, is_first: bool) -> dict[str, File]:
    ranges = [
        (each.code, each.first_day, each.reference_price - each.price_limit, each.reference_price + each.price_limit)
        for each in starting
    ]
    limits = [(each.code, each.first_day, each.price_limit, eve, POSITION_LIMIT) for each in starting]
    makers = [(ACCOUNTS[MAKER].member, asset, eve) for asset in METALS if is_first]
    return {
        "series": File("series,first_trading_day,range_low,range_high", ranges),
        "limits": File("series,effective_from,price_limit,announced_on,position_limit", limits),
        "market-makers": File("member,asset,from", makers),
    }


def _fixings(eve: date, day: date, quotes: Mapping[date, Quotes], london: WorkingCalendar) -> Iterator[Row]:
    """London also fixes on Minsk's holidays. Its own are recorded as `none`, so that nobody waits for a fixing."""
    for each in sorted({*london.working_days(eve + ONE_DAY, day), day}):
        for asset, price in quotes[day].fixings.items():
            yield each, asset, price if london.is_working(each) else "none"
