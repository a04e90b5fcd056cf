"""Both tutorials print what they show, and their figures follow from the specification.

The calculation here uses nothing of Troy's. Its clauses are those of the Specification of futures on precious-metal
prices, and its inputs are the files on the page.
"""

import ast
import csv
import math
import operator
import re
import shlex
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from types import SimpleNamespace

import pytest

from tests.processes import ROOT, Cli

TICK, OUNCES, FEE_RATE, VAT_PERCENT = Fraction("0.01"), 1, Fraction("0.001") / 100, 20
LIMIT_MOVES = 2  # Ours: deposit margin covers two moves by the price limit.
OPERATIONS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}


@dataclass(frozen=True)
class Page:
    name: str
    thousands: str
    point: str

    @property
    def text(self):
        return (ROOT / "docs" / self.name).read_text(encoding="utf-8")

    def steps(self):
        """In the page's order: ("file", its name, its text) and ("command", its line, the lines shown under it)."""
        for name, kind, block in re.findall(r"(?:`([\w.]+)`:\n\n)?^```(\w+)\n(.*?)^```", self.text, re.S | re.M):
            if kind == "csv":
                yield "file", name, block
            else:
                assert (kind, block[:2]) == ("console", "$ ")
                for command, *shown in map(str.splitlines, re.split(r"(?m)^\$ ", block)[1:]):
                    yield "command", command, shown

    def rows(self, *names):
        files = {name: text for kind, name, text in self.steps() if kind == "file"}
        return [row for name in names for row in csv.DictReader(files[name].splitlines())]

    def plain(self, text):
        """With its numbers and signs as Python writes them, and without dates."""
        text = re.sub(r"\d{4}-\d\d-\d\d|\d\d\.\d\d\.\d{4}", "", text)
        text = re.sub(rf"(?<=\d)[ {self.thousands}](?=\d{{3}}\b)", "", text)
        return text.replace(self.point, ".").replace("−", "-").replace("×", "*").replace("%", " / 100")

    def figures(self, text):
        return [Fraction(found) for found in re.findall(r"-?\d+\.\d+", self.plain(text))]

    def workings(self):
        """The rows of its tables: the expression, its value before rounding if that is given, and the result."""
        for working, result in re.findall(r"(?m)^\| [^|]+ \| ([^|]*\d[^|]*) \| ([^|]+) \|$", self.text):
            expression, _, unrounded = self.plain(working).partition(" = ")
            yield expression, Fraction(unrounded or self.plain(result)), Fraction(self.plain(result))


PAGES = [Page("tutorial.md", thousands=",", point="."), Page("tutorial.ru.md", thousands=" ", point=",")]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def to_kopeck(amount):
    """Mathematical rounding (clause 11)."""
    return Fraction(math.floor(abs(amount) * 100 + Fraction(1, 2)), 100 if amount >= 0 else -100)


def value_of(expression):
    def value(node):
        if isinstance(node, ast.BinOp):
            return OPERATIONS[type(node.op)](value(node.left), value(node.right))
        return Fraction(ast.get_source_segment(expression, node))

    return value(ast.parse(expression, mode="eval").body)


def by_the_specification(page):
    (series,), (trade,), (fixing,) = page.rows("series.csv"), page.rows("trades.csv"), page.rows("fixings.csv")
    low, high, lots = Fraction(series["range_low"]), Fraction(series["range_high"]), int(trade["quantity"])
    reference, limit = (low + high) / 2, (high - low) / 2  # Clause 16
    prices = {row["date"]: Fraction(row["price"]) for row in page.rows("prices.csv")}
    prices[fixing["date"]] = Fraction(fixing["price"]) * OUNCES  # Clause 18
    rates = [Fraction(row["rate"]) for row in page.rows("rates.csv")]
    tick_values = [rate * OUNCES * TICK for rate in (rates[0], *rates)]  # Clauses 15.1 and 15.2
    amount = reference * lots * tick_values[0] / TICK  # Clause 22
    fee = to_kopeck(amount * FEE_RATE)  # Clause 21.1
    payments = page.rows("cash.csv", "payment.csv")

    def days_of(account, position):
        previous, closing = Fraction(trade["price"]), 0
        for (date, price), today, tomorrow in zip(prices.items(), tick_values, [*tick_values[1:], 0], strict=True):
            day = SimpleNamespace(price=price, tick_value=today, opening=closing)
            day.cash = sum(Fraction(p["amount"]) for p in payments if (p["date"], p["account"]) == (date, account))
            day.gain = to_kopeck(position * (price - previous) * today / TICK)  # Clause 11
            day.fee = fee if date == trade["date"] else 0
            day.closing = closing = day.opening + day.cash + day.gain - day.fee
            day.margin = Fraction(math.ceil(lots * LIMIT_MOVES * limit * tomorrow / TICK * 100), 100)  # Clause 15.2
            day.call, previous = max(day.margin - closing, 0), price
            yield day

    return SimpleNamespace(
        reference=reference,
        limit=limit,
        amount=amount,
        fee=fee,
        vat=to_kopeck(fee * VAT_PERCENT / (100 + VAT_PERCENT)),  # Clause 21: the fee includes it.
        paid_in=sum(Fraction(row["amount"]) for row in payments),
        buyer=list(days_of(trade["buyer"], lots)),
        seller=list(days_of(trade["seller"], -lots)),
    )


@each_page
def test_the_tutorials_workings_add_up_and_give_what_the_specification_does(page):
    right = by_the_specification(page)
    wednesday, thursday, friday, monday = right.buyer
    for expression, unrounded, result in page.workings():
        assert value_of(expression) == unrounded, expression
        assert result in (unrounded, to_kopeck(unrounded)), expression
    assert [result for *_, result in page.workings()] == [
        *(right.reference, right.limit),
        *(wednesday.tick_value, wednesday.gain, right.amount, right.fee, wednesday.margin),
        *(wednesday.closing, right.seller[0].closing),
        *(thursday.tick_value, thursday.gain, thursday.closing, friday.tick_value, thursday.margin, thursday.call),
        *(friday.gain, friday.closing, monday.tick_value, friday.margin),
        *(monday.price, monday.gain, monday.closing),
        *(sum(day.gain for day in right.buyer), right.paid_in, right.paid_in),
        *(right.vat, right.fee - right.vat),
    ]


@each_page
def test_the_output_that_the_tutorial_shows_is_what_the_specification_gives(page):
    right = by_the_specification(page)
    wednesday, thursday, friday, monday = days = list(zip(right.buyer, right.seller, strict=True))

    def session(buyer, seller):
        return [abs(buyer.gain), buyer.fee + seller.fee, buyer.margin + seller.margin, buyer.call + seller.call]

    def funds(day):
        return [day.opening, day.cash, day.gain, day.fee, day.closing, day.margin, day.call]

    shown = [page.figures("\n".join(lines)) for kind, _, lines in page.steps() if kind == "command"]
    call = [thursday[0].closing, thursday[0].margin, thursday[0].call]
    assert [figures for figures in shown if figures] == [
        session(*wednesday),
        [figure for day in wednesday for figure in (day.price, day.tick_value, day.gain, day.fee, day.margin)],
        session(*thursday),
        [*call, 0],
        [*call, friday[0].cash],
        session(*friday),
        session(*monday),
        funds(monday[0]),
        [figure for both in days for day in both for figure in funds(day)],
        [right.fee, 0, right.fee, right.vat, right.fee - right.vat],
    ]


def follow(page, folder):
    """Saves each file and runs each command in a process of its own, on a database that does not exist yet."""
    folder.mkdir()
    troy = Cli(folder / "unused", cwd=folder)
    try:
        for kind, line, shown in page.steps():
            if kind == "file":
                (folder / line).write_text(shown, encoding="utf-8")
                continue
            program, *arguments = shlex.split(line)
            if program == "export":
                troy.environment |= dict(each.replace("$PWD", str(folder)).split("=") for each in arguments)
                continue
            assert program == "troy"
            done = troy(*arguments, status=1 if any("missing-fixing" in each for each in shown) else 0)
            printed = "".join(" ".join(each.split()) + "\n" for each in (done.stderr + done.stdout).splitlines())
            assert re.fullmatch("".join(map(pattern_of, shown)), printed), f"{page.name}: {line}\n{printed}"
    except BaseException:
        troy("stop", status=None)
        raise
    assert not (folder / "unused").exists()
    assert not (folder / "books/postgres/postmaster.pid").exists()


def pattern_of(shown):
    """`…` stands for any lines if it is alone, and else for any part of its line. A column may change its width."""
    if shown == "…":
        return r"(?:.*\n)*"
    return re.sub("─+", "─+", re.escape(" ".join(shown.split()))).replace("…", ".*") + "\n"


def test_a_reader_of_either_tutorial_gets_the_output_that_it_shows(tmp_path):
    with ThreadPoolExecutor() as pool:
        for reader in [pool.submit(follow, page, tmp_path / page.name) for page in PAGES]:
            reader.result()
