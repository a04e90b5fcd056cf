"""Random days of business. Each step goes to Troy and, once it is acknowledged, to the model."""

from collections import Counter
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import count

from tests.simulation import comparing
from tests.simulation.model import LONDON, OUNCES, Books, Series, Trade, in_force, working_day
from tests.simulation.system import command

MEMBERS = {f"A{number}": f"M{number % 3 + 1}" for number in range(9)}
USUAL_CENTS = {"GOLD": 200_000, "SILV": 30_000}
HEADERS = {
    "accounts": "member,member_name,account,kind",
    "series": "series,first_trading_day,range_low,range_high",
    "limits": "series,effective_from,price_limit,announced_on,short_notice_reason",
    "market-makers": "member,asset,from",
    "rates": "date,rate",
    "fixings": "date,asset,price",
    "cash": "reference,date,account,amount",
    "trades": "trade_id,date,series,price,quantity,buyer,seller,market_maker",
    "prices": "date,series,price",
    "tariffs": "effective_from,fee_percent,market_maker_share,minimum_fee,vat_percent",
    "parameters": "effective_from,session_end,margin_multiplier,call_term_days",
}


def hundredths(count):
    return Decimal(count).scaleb(-2)


class Business:
    def __init__(self, system, faults, draw):
        self.system, self.faults, self.draw = system, faults, draw
        self.books, self.done, self._numbers = Books(MEMBERS), Counter(), count(1)
        self._turns = {}

    def _now_and_then(self, name, days):
        """Once in so many days, at a random one, so that even a short run has some of everything."""
        turns = self._turns[name] = self._turns.get(name) or self.draw.sample(range(days), days)
        is_due = turns.pop() == 0
        self.done[name] += is_due
        return is_due

    def importing(self, kind, rows, *options, header=None):
        path = self.system.folder / f"{kind}-{next(self._numbers)}.csv"
        path.write_text("\n".join([header or HEADERS[kind], *(",".join(map(str, row)) for row in rows)]))
        return command("import", kind, path, *options)

    def do(self, kind, work, or_if_repeated=None):
        """Now and then it is sent again though it was answered, as an unsure client would."""
        (job,) = self.faults.do(kind, work)
        assert job.status == 0 or (job.is_repeat and or_if_repeated and or_if_repeated in job.said), (
            f"{work.args}: {job.said}"
        )
        if self.draw.random() < 0.1 and not or_if_repeated:
            self.do(kind, work)

    def load(self, kind, rows, *options):
        self.do(kind, self.importing(kind, rows, *options))

    def open(self):
        self.system.run("init")
        self.load("accounts", [(member, member, account, "client") for account, member in MEMBERS.items()])

    def day(self, day):
        self._list_series(day)
        self._change_parameters(day)
        self._trade(day)
        self._transfer()
        self.load("cash", [self._payment(day) for _ in range(self.draw.randint(1, 4))])
        self._publish_fixings(day)
        self._clear(day)
        if len(self.books.sessions) > 2 and self._now_and_then("reversals", 5):
            self._reverse()
        comparing.check_day(self.system, self.books)

    def _list_series(self, day):
        """This month's while it lasts, and the next's."""
        new = []
        for asset, usual in USUAL_CENTS.items():
            for month in (day.replace(day=1), (day.replace(day=1) + timedelta(32)).replace(day=1)):
                series = Series(
                    asset, month, day, usual + self.draw.randint(-999, 999), {day: self.draw.randint(2_000, 4_000)}
                )
                if (
                    series.code not in self.books.series
                    and day < series.execution
                    and self.draw.random() < 0.6 + (not self.books.live(day) and not new)
                ):
                    new.append(series)
        if new:
            self.load(
                "series",
                [(s.code, day, *(hundredths(s.reference + sign * s.limits[day]) for sign in (-1, 1))) for s in new],
            )
            self.books.series |= {series.code: series for series in new}

    def _change_parameters(self, day):
        draw, books, since = self.draw, self.books, day + timedelta(self.draw.randint(0, 3))
        if self._now_and_then("tariffs", 7) and since not in books.tariffs:
            percent, share, least = (
                draw.choice(["0.001", "0.0015", "0.0007"]),
                draw.choice(["0.5", "0.25"]),
                draw.randint(1, 9),
            )
            self.load("tariffs", [(since, percent, share, hundredths(least), 20)])
            books.tariffs[since] = (Fraction(percent), Fraction(share), least)
        if self._now_and_then("multipliers", 7) and since not in books.multipliers:
            self.load("parameters", [(since, "18:00", multiplier := draw.choice(["1.5", "2", "2.75"]), 1)])
            books.multipliers[since] = Fraction(multiplier)
        series, later = draw.choice(books.live(day)), working_day(since, 1)
        if self._now_and_then("limits", 4) and later < series.execution and later not in series.limits:
            self.load("limits", [(series.code, later, hundredths(limit := draw.randint(2_000, 4_000)), day, "")])
            series.limits[later] = limit
        appointment = (draw.choice(sorted(set(MEMBERS.values()))), draw.choice(list(OUNCES)))
        if self._now_and_then("market makers", 4) and appointment not in books.makers:
            self.load("market-makers", [(*appointment, since)])
            books.makers[appointment] = since

    def _trading(self, day):
        return [series for series in self.books.live(day) if day < series.execution]

    def _new_trade(self, day, spread=1):
        series = self.draw.choice(self._trading(day))
        limit, sign = in_force(series.limits, day), self.draw.choice([-1, 1])
        cents = self.books.previous_price(series) + sign * (
            limit + 1 if spread > 1 else self.draw.randint(0, limit // 4)
        )
        lots, maker = (
            self.draw.choice([1, 3, self.draw.randint(1, 500)]),
            self.draw.choice(["", "", "buyer", "seller", "both"]),
        )
        return Trade(day, series.code, cents, lots, *self.draw.sample(list(MEMBERS), 2), maker)

    def _sending(self, trades, *options):
        rows = [
            (code, t.day, t.series, hundredths(t.cents), t.lots, t.buyer, t.seller, t.maker)
            for code, t in trades.items()
        ]
        return self.importing("trades", rows, *options)

    def _trade(self, day):
        if not self._trading(day):
            return
        trades = {f"T{next(self._numbers)}": self._new_trade(day) for _ in range(self.draw.randint(2, 300))}
        if self._now_and_then("trades beyond the limit", 4):
            trades[f"T{next(self._numbers)}"] = self._new_trade(day, spread=2)
        self.do("trades", self._sending(trades))
        self.books.trades |= trades
        first, second = self.draw.sample(list(trades), 2)
        if self._now_and_then("cancellations", 2):
            self._cancel(first)
        if self._now_and_then("corrections", 3):
            self.books.trades[second] = self._new_trade(day)
            self.do("trades", self._sending({second: self.books.trades[second]}, "--replace"))
        if self._now_and_then("staff prices", 4):
            trade = self._new_trade(day)
            self.load("prices", [(day, trade.series, hundredths(trade.cents))])
            self.books.staff_prices[trade.series, day] = trade.cents

    def _cancel(self, code):
        self.do("cancel", command("trade", "cancel", code, "--reason", "Wrong"))
        self.books.trades[code].cancelled = True

    def _transfer(self):
        held = self.books.sessions[-1].held()
        if held and self._now_and_then("transfers", 2):
            (source, series), lots = self.draw.choice(sorted(held.items()))
            target, moved = (
                self.draw.choice([each for each in MEMBERS if each != source]),
                self.draw.randint(1, abs(lots)),
            )
            options = ("--series", series, "--from", source, "--to", target, "--quantity", moved, "--reason", "Moved")
            self.do("transfer", command("transfer", f"X{next(self._numbers)}", *options))
            self.books.sessions[-1].transfers.append((series, source, target, moved if lots > 0 else -moved))

    def _payment(self, day):
        """Some come late, and some early."""
        name, kopecks = f"P{next(self._numbers)}", self.draw.randint(-500_000, 90_000_000) or 1
        self.books.cash[name] = (
            day + timedelta(self.draw.choice([-9, -1, 0, 0, 0, 4])),
            self.draw.choice(list(MEMBERS)),
            kopecks,
        )
        return name, *self.books.cash[name][:2], hundredths(kopecks)

    def _publish_fixings(self, day):
        for asset in sorted({series.asset for series in self.books.live(day) if series.execution == day}):
            self.done["expiries"] += 1
            days = [each for each in (working_day(day, -1, LONDON), day) if LONDON.is_working_day(each)]
            prices = [
                Decimal(USUAL_CENTS[asset] * 10 // OUNCES[asset] + self.draw.randint(-999, 999)).scaleb(-3)
                for _ in days
            ]
            prices[1:] = [self.draw.choice([price, price, None]) for price in prices[1:]]
            self.load("fixings", [(on, asset, price or "none") for on, price in zip(days, prices, strict=True)])
            self.books.fixings |= {
                (asset, on): price and Fraction(price) for on, price in zip(days, prices, strict=True)
            }

    def _publish_rate(self, day, *options):
        rate = (
            None
            if any(each < day for each in self.books.rates) and self.draw.random() < 0.1
            else Decimal(self.draw.randint(30_000, 33_000)).scaleb(-4)
        )
        self.load("rates", [(day, rate or "none")], *options)
        self.books.rates[day] = rate and Fraction(rate)

    def _expect_hold(self, day, check):
        (job,) = self.faults.do("held", command("clear", day))
        assert (job.status, f"{check}:" in job.said) == (1, True), job.said

    def _clear(self, day):
        accepting = ()
        if beyond := self.books.beyond_limit(day):
            self._expect_hold(day, "price-limit")
            accepting = self.draw.choice([(), ("--accept", "price-limit", "--reason", "Checked")])
            for code in () if accepting else beyond:
                self._cancel(code)
        if self._trading(day) and self._now_and_then("late rates", 3):
            self._expect_hold(day, "missing-rate")
        self._publish_rate(day)
        clearing = command("clear", day, *accepting)
        if not accepting and self._now_and_then("days cleared by the schedule", 2):
            standing = sum(trade.day == day and not trade.cancelled for trade in self.books.trades.values())
            self.do("close", command("close", day, "--trades", standing))
            self.faults.await_worker(day)
            self.books.clear(day)
        elif self._trading(day) and self._now_and_then("races", 2 - bool(accepting)):
            self._race(day, clearing)
        else:
            self.do("clear", clearing)
            self.books.clear(day)

    def _race(self, day, clearing):
        """Two runs of the session, a last trade, and a payment that is sent twice, all at once."""
        late, payment = {f"T{next(self._numbers)}": self._new_trade(day)}, self._payment(day)
        paying = self.importing("cash", [payment])
        works = [self._sending(late), clearing, clearing, paying, paying]
        order = self.draw.sample(range(len(works)), len(works))
        trade, *others = (
            job for _place, job in sorted(zip(order, self.faults.do("race", *(works[n] for n in order)), strict=True))
        )
        assert [job.status for job in others] == [0] * 4, [job.said for job in others]
        assert trade.status == 0 or "is already cleared" in trade.said, trade.said
        self.books.trades |= late if trade.status == 0 else {}
        # Only the books can say which of the payment and the session came first.
        self.books.clear(day)
        if comparing.balances(self.system, day) != comparing.modelled_balances(self.books.sessions[-1:]):
            self.books.sessions.pop()
            self.books.clear(day, too_late=[payment[0]])

    def _reverse(self):
        """One day or two, with a trade cancelled and the last rate corrected before they are cleared again."""
        days = []
        for _ in range(self.draw.randint(1, 2)):
            days.insert(0, self.books.sessions.pop().day)
            self.do(
                "reverse", command("reverse", days[0], "--reason", "Wrong"), or_if_repeated="has no session to reverse"
            )
        if codes := [code for code, trade in self.books.trades.items() if trade.day == days[0] and not trade.cancelled]:
            self._cancel(self.draw.choice(codes))
        self._publish_rate(days[-1], "--replace")
        for day in days:
            self.do("clear", command("clear", day, "--accept", "price-limit", "--reason", "Checked"))
            self.books.clear(day)
