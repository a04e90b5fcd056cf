"""Writes the golden cases of futures and corridors. Their prices are made up, and no figure comes from Troy.

`python -m tests.golden.generate` writes them again. The auctions' journals beside them are not generated.
"""

import random
import sys
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal, localcontext
from fractions import Fraction
from pathlib import Path

from tests.simulation import model

MEMBERS = {"N1-OWN": "N1", "N1-K1": "N1", "N2-OWN": "N2", "N2-K1": "N2", "N3-OWN": "N3"}
# By name: the first day, the last, and the months in which series execute.
FUTURES = {
    # Three working Saturdays, and an execution that days off move from 15 to 18 April.
    "spring-2018": (date(2018, 3, 1), date(2018, 5, 3), [(2018, 3), (2018, 4), (2018, 6)]),
    # An execution on Good Friday, when London is closed, and one on 16 May, when no silver fixing is set.
    "easter-2022": (date(2022, 4, 1), date(2022, 5, 18), [(2022, 4), (2022, 5), (2022, 7)]),
}
HEADERS = {
    "accounts": "member,member_name,account,kind",
    "series": "series,first_trading_day,range_low,range_high",
    "limits": "series,effective_from,price_limit,announced_on",
    "market-makers": "member,asset,from",
    "rates": "date,rate",
    "fixings": "date,asset,price",
    "cash": "reference,date,account,amount",
    "trades": "trade_id,date,series,price,quantity,buyer,seller,market_maker",
    "prices": "date,series,price",
    "expected/series": "series,first_trading_day,last_trading_day,execution_day",
    "expected/margins": "date,account,series,position,variation_margin,fees,deposit_margin",
    "expected/balances": "date,account,closing,deposit_margin,margin_call",
}


def text(units, places=2):
    return f"{Decimal(units).scaleb(-places):f}"


def write(folder, tables):
    for name, rows in tables.items():
        path = folder / f"{name}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))


class FuturesCase:
    """Each fact goes both to a file and to the model."""

    def __init__(self, name):
        self.draw, self.books = random.Random(name), model.Books(MEMBERS)
        self.tables = {kind: [header.split(",")] for kind, header in HEADERS.items()}
        self.spot, self.rate = (
            {"GOLD": 1_500_000, "SILV": 20_000},
            25_000,
        )  # Thousandths of USD; ten-thousandths of BYN.
        first, last, months = FUTURES[name]
        self.open(first)
        for day in (first + timedelta(offset) for offset in range((last - first).days + 1)):
            self.fix(day)
            if model.BELARUS.is_working_day(day):
                # The last month's series start later, so that two of one metal have different tick values that day.
                starting = (
                    months[:-1]
                    if day == first
                    else months[-1:]
                    if day == model.working_day(first + timedelta(7), 1)
                    else []
                )
                self.list_series(day, starting)
                self.trade_and_clear(day)

    def add(self, kind, *row):
        self.tables[kind].append(row)

    def open(self, day):
        for account, member in MEMBERS.items():
            self.add("accounts", member, f"Member {member}", account, "house" if "OWN" in account else "client")
            self.pay(day, account, self.draw.randint(10_000_00, 90_000_00))
        self.books.makers["N1", "GOLD"] = day
        self.add("market-makers", "N1", "GOLD", day)

    def pay(self, day, account, kopecks):
        reference = f"P{len(self.books.cash) + 1}"
        self.books.cash[reference] = (day, account, kopecks)
        self.add("cash", reference, day, account, text(kopecks))

    def fix(self, day):
        for asset in self.spot if model.LONDON.is_working_day(day) else ():
            self.spot[asset] += self.spot[asset] * self.draw.randint(-120, 120) // 10_000
            is_set = (asset, day) != ("SILV", date(2022, 5, 16))
            self.books.fixings[asset, day] = Fraction(self.spot[asset], 1_000) if is_set else None
            self.add("fixings", day, asset, text(self.spot[asset], 3) if is_set else "none")

    def lot_cents(self, asset):
        return self.spot[asset] * model.OUNCES[asset] // 10

    def list_series(self, day, months):
        for asset, (year, month) in ((asset, month) for month in months for asset in self.spot):
            middle = self.lot_cents(asset)
            series = model.Series(asset, date(year, month, 1), day, middle, {day: middle // 20})
            self.books.series[series.code] = series
            self.add("series", series.code, day, text(middle - middle // 20), text(middle + middle // 20))
            self.add("expected/series", series.code, day, model.working_day(series.execution, -1), series.execution)

    def trade_and_clear(self, day):
        draw, books = self.draw, self.books
        self.rate += draw.randint(-150, 150)
        is_set = len(books.rates) % 17 != 11
        books.rates[day] = Fraction(self.rate, 10_000) if is_set else None
        self.add("rates", day, text(self.rate, 4) if is_set else "none")
        for series in (each for each in books.live(day) if day < each.execution):
            self.trade(series, day)
        if draw.random() < 0.3:
            self.pay(day, draw.choice(list(MEMBERS)), draw.randint(-5_000_00, 20_000_00))
        books.clear(day)
        for (account, code), (lots, *money) in sorted(books.sessions[-1].margins.items()):
            self.add("expected/margins", day, account, code, lots, *map(text, money))
        for account, money in sorted(books.sessions[-1].balances.items()):
            self.add("expected/balances", day, account, *map(text, money))

    def trade(self, series, day):
        draw, books = self.draw, self.books
        previous, limit = books.previous_price(series), model.in_force(series.limits, day)

        def price():
            return min(max(self.lot_cents(series.asset) + draw.randint(-99, 99), previous - limit), previous + limit)

        for _ in range(draw.choice([0, 0, 1, 2])):
            code, (buyer, seller) = f"T{len(books.trades) + 1}", draw.sample(list(MEMBERS), 2)
            maker = draw.choice(["", "", "buyer", "seller", "both"])
            made = books.trades[code] = model.Trade(
                day, series.code, price(), draw.randint(1, 40), buyer, seller, maker
            )
            self.add("trades", code, day, series.code, text(made.cents), made.lots, buyer, seller, maker)
        if draw.random() < 0.06:
            books.staff_prices[series.code, day] = price()
            self.add("prices", day, series.code, text(books.staff_prices[series.code, day]))
        if draw.random() < 0.04:
            since = model.working_day(day, 1)
            series.limits[since] = limit + limit // 5
            self.add("limits", series.code, since, text(series.limits[since]), day)


def corridor_case():
    """Two months of deals on and off the exchange, a few of them far out, and the corridor by each method."""
    draw, deals = random.Random("corridor"), []
    for number in range(1, 121):
        day, segment = date(2024, 9, 1) + timedelta(draw.randrange(61)), draw.choice(["exchange", "exchange", "otc"])
        usual = 52_000 + 1_500 * (day.month - 9) * (2 if segment == "otc" else 1) + draw.randint(-2_500, 2_500)
        cents = usual * draw.choice([100] * 18 + [65, 140]) // 100
        deals.append((f"G{number}", day, segment, Decimal(text(cents)), draw.randint(5, 200)))

    def weighted(sample):
        return sum(price * quantity for price, quantity in sample) / sum(quantity for _price, quantity in sample)

    def sample(month, segment, drops):
        found = [
            (price, quantity) for _id, day, kind, price, quantity in deals if (day.month, kind) == (month, segment)
        ]
        return [each for each in found if not drops or abs(each[0] / weighted(found) - 1) <= Decimal("0.2")]

    def corridor(method, drops, indexes):
        own = sample(10, "exchange", drops)
        middle, mean = weighted(own), sum(price for price, _quantity in own) / len(own)
        sigma = (sum((price - mean) ** 2 for price, _quantity in own) / len(own)).sqrt()
        kind, size = method.split(":")
        width = int(size) * (sigma if kind == "sigma" else middle / 100)
        otc, exchange = (
            weighted(sample(10, each, drops)) / weighted(sample(9, each, drops)) for each in ("otc", "exchange")
        )
        factor = otc / exchange if indexes else 1
        arguments = f"--group PLY-15 --from 2024-10-01 --to 2024-10-31 --method {method}"
        arguments += " --drop-outliers" if drops else ""
        arguments += " --base-from 2024-09-01 --base-to 2024-09-30" if indexes else ""
        figures = (middle, (middle - width) * factor, (middle + width) * factor)
        return arguments, *(each.quantize(Decimal("0.01"), ROUND_HALF_UP) for each in figures)

    methods = ("percent:10", "percent:15", "percent:20", "sigma:1", "sigma:2", "sigma:3")
    with localcontext(prec=60):
        expected = [corridor(method, drops, indexes) for method in methods for drops in (0, 1) for indexes in (0, 1)]
    return {
        "members": [("member", "member_name"), ("N1", "Member N1"), ("N2", "Member N2")],
        "deals": [
            ("deal_id", "date", "market", "segment", "group", "seller", "buyer", "price", "quantity", "currency"),
            *((code, day, "plywood", kind, "PLY-15", "N1", "N2", *rest, "EUR") for code, day, kind, *rest in deals),
        ],
        "expected": [("arguments", "vwap", "lower", "upper"), *expected],
    }


def main(folder):
    for name in FUTURES:
        write(folder / name, FuturesCase(name).tables)
    write(folder / "corridor", corridor_case())


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
