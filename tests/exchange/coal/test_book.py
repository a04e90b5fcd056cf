"""The pure book, and its journal."""

import json
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exchange.auctions import replaying
from exchange.auctions.rules.coal import Book, Command, CommandKind, Parameters, Side
from exchange.auctions.rules.commands import NotAllowed
from exchange.core.errors import Refused
from tests.processes import Cli

HEADER = {"rulebook": "coal", "base_price": "10000.00", "lot_tonnes": "69", "basis": "FCA"}


def replay(*commands, **header):
    told = []
    lines = [json.dumps(each).encode() for each in (HEADER | header, *commands)]
    deals = replaying.deals_of(lines, "j.jsonl", told.append)
    return [" ".join(map(str, row)) for row in deals.values()], told


def order(at, name, side, price, lots=1, by=None):
    return {"at": at, "do": "order", "by": by or side, "order": name, "side": side, "price": price, "lots": lots}


def test_the_coal_case_gives_its_expected_deals(shared, tmp_path):
    done = Cli(tmp_path)("auction", "replay", shared / "cases/auctions/coal.jsonl")
    assert done.stdout == (shared / "cases/auctions/coal.expected.csv").read_text()
    assert done.stderr.splitlines() == [
        "Line 5, at 4: B1 order D is refused. The price is above 101 percent of the base price.",
        "Line 10, at 3600: S1 order H is refused. The session has ended.",
    ]
    assert not (tmp_path / "postgres").exists()


def test_orders_meet_by_price_then_time_at_the_waiting_orders_price():
    asks = [order(1, "A", "sell", "9990", 2), order(2, "B", "sell", "9980"), order(3, "C", "sell", "9990")]
    deals, _told = replay(*asks, order(4, "D", "buy", "10000", 5), order(5, "E", "sell", "1", 9))
    assert deals == [
        "4 B sell buy 9980.00 69 FCA",
        "4 A sell buy 9990.00 138 FCA",
        "4 C sell buy 9990.00 69 FCA",
        "5 E sell buy 10000.00 69 FCA",
    ]


def test_no_price_on_either_side_is_above_101_percent_of_the_base_and_the_cap_is_not_rounded_up():
    commands = [order(1, "A", "sell", "7727.50"), order(2, "B", "sell", "7727.49"), order(3, "C", "buy", "7727.50")]
    deals, told = replay(*commands, order(4, "D", "buy", "7727.49"), base_price="7650.99")  # × 1.01 = 7727.4999
    assert deals == ["4 B sell buy 7727.49 69 FCA"]
    assert ["above 101" in line for line in told] == [True, True]


def test_the_last_moment_is_just_before_second_3600():
    assert replay(order(0, "A", "sell", "1"), order(3599.999, "B", "buy", "1"))[0] == [
        "3599.999 A sell buy 1.00 69 FCA"
    ]
    assert replay(order(0, "A", "sell", "1"), order(3600, "B", "buy", "1"))[0] == []


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ({"do": "cancel", "by": "buy", "order": "A"}, "You have no such order in the book."),
        (order(2, "A", "buy", "9"), "That name is taken."),
        (order(2, "B", "buy", "0"), "An order's price and lots must be above zero."),
        (order(2, "B", "buy", "4"), "The price is outside the corridor."),
        (order(2, "B", "buy", "9", by="sell"), "It would trade with an order of your own. Cancel that one first."),
        ({"do": "annul", "deal": 1}, "There is no such deal to annul."),
    ],
)
def test_a_refused_command_leaves_the_book_as_it_was(command, said):
    deals, (told,) = replay(order(1, "A", "sell", "9"), command | {"at": 2}, order(3, "Z", "buy", "9"), lower="5")
    assert (deals, told.endswith(said)) == (["3 A sell buy 9.00 69 FCA"], True)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"lots": 1.5}, "lots"),
        ({"lots": 0}, "lots"),
        ({"side": "hold"}, "side"),
        ({"price": "1.001"}, "price"),
        ({"lot": "L"}, "'lot' does not belong"),
    ],
)
def test_a_damaged_line_is_named(change, said):
    with pytest.raises(Refused, match=f"j.jsonl, line 2: {said}"):
        replay(order(1, "A", "sell", "9") | change)


def naive(commands):
    """Clause 14 on one list, searched afresh for each lot. It gives each lot's deal, and what is left."""
    waiting, names, deals = [], set(), []
    for at, do, by, name, side, price, lots in commands:
        if at >= 3_600_000:
            waiting = []
        elif do == "cancel":
            waiting = [each for each in waiting if each[:2] != (name, by)]
        elif name not in names and price <= 101:
            sign = 1 if side == "buy" else -1
            met = sorted(
                (each for each in waiting if each[2] != side and sign * each[3] <= sign * price),
                key=lambda each: sign * each[3],
            )[:lots]
            if all(each[1] != by for each in met):
                names.add(name)
                for each in met:
                    waiting.remove(each)
                    deals.append((at, *(name, each[0])[::-sign], each[3]))
                waiting += [(name, by, side, price)] * (lots - len(met))
    return deals, {
        side: sorted((each for each in waiting if each[2] == side), key=lambda each: sign * each[3])
        for side, sign in (("buy", -1), ("sell", 1))
    }


COMMANDS = st.lists(
    st.tuples(
        st.sampled_from([0, 1, 1_000, 150_000]),
        st.sampled_from(["order"] * 3 + ["cancel"]),
        st.sampled_from("VWXYZ"),
        st.integers(0, 60).map(str),
        st.sampled_from(["buy", "sell"]),
        st.integers(97, 102),
        st.integers(1, 6),
    ),
    min_size=20,
    max_size=90,
)


@settings(max_examples=60)
@given(COMMANDS)
def test_the_book_equals_a_naive_one(drawn):
    book, deals, commands, now, placed = Book(Parameters(Decimal(100), Decimal(69), "FCA")), [], [], 0, []
    for wait, do, by, name, side, price, lots in drawn:
        now += wait
        if do == "cancel" and placed and lots > 1:  # Mostly one's own.
            by, name = placed[int(name) % len(placed)]
        placed.append((by, name))
        commands.append((now, do, by, name, side, price, lots))
        try:
            matches = book.apply(Command(now, CommandKind(do), by, name, Side(side), Decimal(price), lots))
        except NotAllowed:
            matches = []
        deals += [(each.at, each.sell.name, each.buy.name, each.price) for each in matches for _ in range(each.lots)]
    left = {
        side: [(each.name, each.owner, side, each.price) for each in book.queue(side) for _ in range(each.left)]
        for side in Side
    }
    assert (deals, left) == naive(commands)
