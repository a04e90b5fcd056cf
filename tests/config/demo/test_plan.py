"""The generated market, on many dates and with no database. A model in fractions clears its files."""

import csv
import io
from collections import Counter, defaultdict
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from functools import cache
from itertools import pairwise
from operator import mul
from zoneinfo import ZoneInfo

import holidays
import pytest

from config.demo import firms
from config.demo.plan import plan
from exchange.calendars.rules import WorkingCalendar

MINSK, YEARS = ZoneInfo("Europe/Minsk"), range(2020, 2046)
AWKWARD = {
    "a Wednesday": "2026-12-23",
    "a Saturday": "2026-12-19",
    "a Sunday": "2026-12-20",
    "a working Saturday": "2025-04-26",
    "the end of four days off": "2025-04-29",
    "New Year's Eve": "2026-12-31",
    "New Year's Day": "2027-01-01",
    "the year's first session": "2027-01-04",
    "Orthodox Christmas": "2027-01-07",
    "29 February": "2028-02-29",
    "the eve of an expiry": "2026-12-14",
    "an expiry": "2026-12-15",
    "the day after an expiry": "2026-12-16",
    "an expiry moved from a Sunday": "2026-11-16",
    "an expiry with London closed": "2022-04-15",
    "a year with no decree": "2041-05-10",
}


@cache
def calendar(country, subdivision=None):
    known = holidays.country_holidays(country, subdiv=subdivision, years=YEARS)
    odd = {day: known.is_working_day(day) for day in (*known, *known.weekend_workdays)}
    return WorkingCalendar(frozenset(YEARS), odd)


def planned(day, clock=time(18)):
    return plan(datetime.combine(day, clock, MINSK), belarus=calendar("BY"), london=calendar("GB", "ENG"))


def rows(files, kind):
    return list(csv.DictReader(io.StringIO(files[kind].content(kind).decode().partition("\n")[2])))


class Model:
    """Clears a plan by the formulas of docs/clearing.md, rounding nothing and cancelling what breaks a limit."""

    def __init__(self, days):
        self.price, self.limit, self.executes, self.rate = {}, {}, {}, None
        self.funds, self.lots = defaultdict(Fraction), defaultdict(Counter)
        self.calls, self.wild, self.expiries, self.carried = [], [], [], {}
        self.percents = {row["asset"]: row for row in rows(days[0].announced, "risk-parameters")}
        for day in days:
            self.carried[day.date] = {series[:4] for series, held in self.lots.items() if held[firms.BROKER]}
            self._list(day)
            self._clear(day)

    def _list(self, day):
        for row in rows(day.announced, "series"):
            low, high, series = Fraction(row["range_low"]), Fraction(row["range_high"]), row["series"]
            self.price[series], self.limit[series] = (low + high) / 2, (high - low) / 2
            self.executes[series] = calendar("BY").on_or_after(date(int(series[-4:]), int(series[5:7]), 15))

    def _clear(self, day):
        rate = Fraction(rows(day.files, "rates")[0]["rate"])
        for payment in day.payments:
            self.funds[payment.purpose.split()[-1]] += Fraction(payment.amount)
        trades = rows(day.files, "trades")
        assert {row["series"] for row in trades} == {each for each in self.price if day.date < self.executes[each]}
        for series in list(self.price):
            size = 10 if series.startswith("SILV") else 1
            self._settle(day, series, [row for row in trades if row["series"] == series], size, self.rate or rate)
        margin = {account: self._margin(account, rate) for account in self.funds}
        self.calls += [(day.date, each, margin[each] - own) for each, own in self.funds.items() if margin[each] > own]
        self.rate = rate

    def _margin(self, account, rate):
        """With a credit of a half for two lots of gold against one of silver. It is rough, so floats will do."""
        whole, net, of_lot = 0, {}, {}
        for asset, size in (("GOLD", 1), ("SILV", 10)):
            scan, spread = (float(self.percents[asset][f"{name}_percent"]) / 100 for name in ("scan", "spread"))
            own = sorted((each for each in self.price if each.startswith(asset)), key=self.executes.get)
            ranges, lots = (
                [self.price[each] * scan * size * rate for each in own],
                [self.lots[each][account] for each in own],
            )
            risk, net[asset] = abs(sum(map(mul, ranges, lots))), sum(lots)
            whole += risk + (sum(map(abs, lots)) - abs(net[asset])) // 2 * spread * ranges[0]
            of_lot[asset] = min(risk / abs(net[asset] or 1), ranges[0])
        spreads = min(abs(net["GOLD"]) / 2, abs(net["SILV"])) if net["GOLD"] * net["SILV"] < 0 else 0
        return whole - spreads * (2 * of_lot["GOLD"] + of_lot["SILV"]) / 2

    def _settle(self, day, series, trades, size, rate):
        before, held = self.price[series], self.lots[series]
        wild = [row for row in trades if abs(Fraction(row["price"]) - before) > self.limit[series]]
        self.wild += wild
        made = [(Fraction(row["price"]), int(row["quantity"]), row) for row in trades if row not in wild]
        fixed = [row["price"] for row in rows(day.files, "fixings") if row["asset"] == series[:4]][-1]
        if made:
            price = sum(price * lots for price, lots, _row in made) / sum(lots for _price, lots, _row in made)
        else:
            price = before if fixed == "none" else Fraction(fixed) * size
        for account, lots in held.items():
            self.funds[account] += lots * (price - before) * size * rate
        for paid, lots, row in made:
            for account, sign in ((row["buyer"], 1), (row["seller"], -1)):
                held[account] += sign * lots
                self.funds[account] += (sign * (price - paid) - paid / 100_000) * lots * size * rate
        self.price[series] = price
        if day.date == self.executes[series]:
            self.expiries.append((day.date, any(held.values())))
            del self.price[series], self.lots[series]


def check_the_story(today):
    days, belarus = planned(today), calendar("BY")
    model, last, open_day = Model(days), days[-2], days[-1]
    assert [day.date for day in days] == list(belarus.working_days(days[0].date, today))
    assert 85 <= (last.date - days[0].date).days <= 105
    assert [row["date"] for row in model.wild] == [str(open_day.date)]
    assert sum(day < open_day.date and was_held for day, was_held in model.expiries) >= 4
    ((called_on, account, called),) = model.calls
    assert called_on < last.date
    (due,) = (day for day in days if day.eve == called_on)
    assert 1_000 < called < sum(payment.amount for payment in due.payments if payment.purpose.endswith(account))
    assert model.carried[last.date] == {"GOLD", "SILV"}
    own = [row for row in rows(last.files, "trades") if firms.BROKER in (row["buyer"], row["seller"])]
    assert {row["series"][:4] for row in own} == {"GOLD", "SILV"}
    assert any(payment.purpose.endswith(firms.BROKER) for payment in last.payments)
    assert all(one != other for one, other in pairwise(rows(day.files, "rates")[0]["rate"] for day in days[-4:]))
    fixed = {row["date"] for day in days for row in rows(day.files, "fixings") if row["price"] != "none"}
    assert fixed == set(map(str, calendar("GB", "ENG").working_days(days[0].eve + timedelta(1), open_day.date)))


@pytest.mark.parametrize("today", AWKWARD.values(), ids=AWKWARD)
def test_the_plan_has_an_expiry_a_met_call_a_busy_broker_and_one_wild_trade(today):
    check_the_story(date.fromisoformat(today))


@pytest.mark.slow
def test_so_has_the_plan_of_every_eleventh_day_for_three_years():
    for passed in range(0, 3 * 365, 11):
        check_the_story(date(2027, 1, 1) + timedelta(passed))


def test_a_day_always_gives_the_same_plan():
    assert planned(date(2026, 12, 23), time(16, 59)) == planned(date(2026, 12, 23), time(23, 59))


@pytest.mark.parametrize("clock", [time(0), time(0, 20), time(9, 15), time(13, 5)])
def test_no_trade_is_later_than_the_clock_and_only_the_times_depend_on_it(clock):
    early, late = planned(date(2026, 12, 23), clock), planned(date(2026, 12, 23))
    trades = rows(early[-1].files, "trades")
    assert max(time.fromisoformat(row["time"]) for row in trades) <= clock
    assert [row | {"time": ""} for row in trades] == [row | {"time": ""} for row in rows(late[-1].files, "trades")]
    assert early[:-1] == late[:-1]
