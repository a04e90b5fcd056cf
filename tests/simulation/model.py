"""The books as the docs describe them, in exact fractions. It shares no code with Troy."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction
from math import ceil, floor

import holidays

BELARUS, LONDON = holidays.country_holidays("BY"), holidays.country_holidays("GB", subdiv="ENG")
OUNCES = {"GOLD": 1, "SILV": 10}  # In a lot, and also the quantity of underlying.
LOT_TONNES = 69


def working_day(day, step, calendar=BELARUS):
    day += timedelta(step)
    return day if calendar.is_working_day(day) else working_day(day, step, calendar)


def nearest(amount):
    return floor(abs(amount) + Fraction(1, 2)) * (1 if amount > 0 else -1)


def in_force(by_day, day):
    return by_day[max(since for since in by_day if since <= day)]


@dataclass
class Series:
    """Prices and limits are in cents."""

    asset: str
    month: date
    first_day: date
    reference: int
    limits: dict

    @property
    def code(self):
        return f"{self.asset}-{self.month:%m-%Y}"

    @property
    def execution(self):
        return working_day(self.month.replace(day=14), 1)


@dataclass
class Trade:
    day: date
    series: str
    cents: int
    lots: int
    buyer: str
    seller: str
    maker: str
    cancelled: bool = False


@dataclass
class Session:
    """Money is in kopecks."""

    day: date | None = None
    prices: dict = field(default_factory=dict)
    margins: dict = field(default_factory=dict)  # By account and series: position, margin, fees, deposit.
    balances: dict = field(default_factory=dict)  # By account: closing, deposit, call.
    cash_taken: set = field(default_factory=set)  # By this session and those before.
    transfers: list = field(default_factory=list)  # Made after it: series, source, target, signed lots.

    def held(self):
        lots = Counter({key: row[0] for key, row in self.margins.items()})
        for series, source, target, moved in self.transfers:
            lots[source, series] -= moved
            lots[target, series] += moved
        return {key: count for key, count in lots.items() if count}


class Books:
    def __init__(self, members):
        self.members = members  # By account.
        self.series, self.trades, self.cash, self.staff_prices = {}, {}, {}, {}
        self.rates, self.fixings = {}, {}  # None where none was set.
        self.makers = {}  # By member and asset, the first day.
        self.tariffs = {date.min: (Fraction(1, 1_000), Fraction(1, 2), 1)}  # Percent, a maker's share, least kopecks.
        self.multipliers = {date.min: 2}
        self.sessions = [Session()]

    def live(self, day):
        return [each for each in self.series.values() if each.first_day <= day <= each.execution]

    def previous_price(self, series):
        return self.sessions[-1].prices.get(series.code, series.reference)

    def trades_of(self, series, day):
        return {
            code: each
            for code, each in self.trades.items()
            if (each.series, each.day) == (series.code, day) and not each.cancelled
        }

    def beyond_limit(self, day):
        return [
            code
            for series in self.live(day)
            for code, trade in self.trades_of(series, day).items()
            if abs(trade.cents - self.previous_price(series)) > in_force(series.limits, day)
        ]

    def rate(self, day):
        return self.rates[day] or self.rate(working_day(day, -1))

    def fixing(self, asset, day):
        found = self.fixings[asset, day] if LONDON.is_working_day(day) else None
        return found or self.fixing(asset, working_day(day, -1, LONDON))

    def price(self, series, day):
        trades = self.trades_of(series, day).values()
        if day == series.execution:
            return 100 * self.fixing(series.asset, day) * OUNCES[series.asset]
        if (series.code, day) in self.staff_prices:
            return self.staff_prices[series.code, day]
        if trades:
            return nearest(Fraction(sum(each.cents * each.lots for each in trades), sum(each.lots for each in trades)))
        return self.previous_price(series)

    def fee(self, series, trade, account, side, per_cent):
        percent, share, least = in_force(self.tariffs, trade.day)
        is_maker = (
            trade.maker in (side, "both")
            and self.makers.get((self.members[account], series.asset), date.max) <= trade.day
        )
        return max(
            least, nearest(series.reference * trade.lots * per_cent * percent / 100 * (share if is_maker else 1))
        )

    def margins(self, series, day, price):
        per_cent = self.rate(day if day == series.first_day else working_day(day, -1)) * OUNCES[series.asset]
        lots = Counter(
            {account: count for (account, code), count in self.sessions[-1].held().items() if code == series.code}
        )
        cents = Counter({account: count * (price - self.previous_price(series)) for account, count in lots.items()})
        fees = Counter()
        for trade in self.trades_of(series, day).values():
            for account, sign, side in ((trade.buyer, 1, "buyer"), (trade.seller, -1, "seller")):
                lots[account] += sign * trade.lots
                cents[account] += sign * trade.lots * (price - trade.cents)
                fees[account] += self.fee(series, trade, account, side, per_cent)
        for account, gain in cents.items():
            position = 0 if day == series.execution else lots[account]
            at_risk = abs(position) * in_force(self.multipliers, day) * in_force(series.limits, working_day(day, 1))
            deposit = position and ceil(at_risk * self.rate(day) * OUNCES[series.asset])
            yield (account, series.code), (position, nearest(gain * per_cent), fees[account], deposit)

    def clear(self, day, too_late=()):
        """`too_late` are payments that lost a race with the session."""
        before, session = self.sessions[-1], Session(day)
        for series in self.live(day):
            session.prices[series.code] = self.price(series, day)
            session.margins |= self.margins(series, day, session.prices[series.code])
        closing, deposits = Counter({account: row[0] for account, row in before.balances.items()}), Counter()
        session.cash_taken = {
            name for name, (dated, _account, _kopecks) in self.cash.items() if dated <= day and name not in too_late
        }
        for name in session.cash_taken - before.cash_taken:
            closing[self.cash[name][1]] += self.cash[name][2]
        for (account, _series), (_position, margin, fees, deposit) in session.margins.items():
            closing[account] += margin - fees
            deposits[account] += deposit
        session.balances = {
            account: (funds, deposits[account], max(deposits[account] - funds, 0)) for account, funds in closing.items()
        }
        self.sessions.append(session)

    def funds(self):
        """As the ledger has them, which takes a payment at once."""
        last = self.sessions[-1]
        funds = Counter({account: row[0] for account, row in last.balances.items()})
        for name in self.cash.keys() - last.cash_taken:
            funds[self.cash[name][1]] += self.cash[name][2]
        return funds


class CoalBook:
    """One entry for each waiting lot. Prices are in whole tenge."""

    def __init__(self):
        self.waiting, self.deals = [], []

    def take(self, member, side, price, lots):
        sign = 1 if side == "buy" else -1
        others = (each for each in self.waiting if each[1] != side and sign * each[2] <= sign * price)
        met = sorted(others, key=lambda each: sign * each[2])[:lots]
        for each in met:
            self.waiting.remove(each)
            self.deals.append((*(member, each[0])[::-sign], each[2]))
        self.waiting += [(member, side, price)] * (lots - len(met))

    def held(self):
        """By member, in tiyn: 1% of so many tenge."""
        tiyn = Counter()
        for *members, price in (*self.deals, *((member, price) for member, _side, price in self.waiting)):
            tiyn.update(dict.fromkeys(members, price * LOT_TONNES))
        return tiyn
