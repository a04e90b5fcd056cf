"""The pure coal book against PyPI's `order-matching` on the same orders, and against itself on ten times as many."""

import random
import statistics
import sys
import time
from datetime import datetime, timedelta
from decimal import Decimal

from loguru import logger
from order_matching import enums
from order_matching.matching_engine import MatchingEngine
from order_matching.order import LimitOrder
from order_matching.orders import Orders

from exchange.auctions.rules.coal import Book, Command, CommandKind, Parameters, Side

TARGET, GROWTH_TARGET, ROUNDS = 50, 0.5, 3
START = datetime(2026, 1, 1)  # noqa: DTZ001 - the other engine takes no zone


def drawn(count):
    """Side, whole tenge and lots. Each side leans away from the other, so the book grows as well as trades."""
    draw = random.Random(1)
    sides = (draw.choice(["buy", "sell"]) for _ in range(count))
    return [(side, draw.randint(9_900, 10_060) + 40 * (side == "sell"), draw.randint(1, 10)) for side in sides]


def ours(orders):
    """Both engines are timed with the making of their order objects."""
    book, deals = Book(Parameters(Decimal(10_000), Decimal(69), "FCA")), []
    started = time.perf_counter()
    for number, (side, price, lots) in enumerate(orders):
        deals += book.apply(Command(number, CommandKind.ORDER, side, str(number), Side(side), Decimal(price), lots))
    return len(orders) / (time.perf_counter() - started), [(each.price, each.lots) for each in deals]


def theirs(orders, batch):
    engine, deals = MatchingEngine(seed=1), []
    started = time.perf_counter()
    made = [
        LimitOrder(
            side=enums.Side[side.upper()],
            price=price,
            size=lots,
            timestamp=START + timedelta(milliseconds=number),
            order_id=str(number),
            trader_id=side,
        )
        for number, (side, price, lots) in enumerate(orders)
    ]
    for first in range(0, len(made), batch):
        engine.place(Orders(made[first : first + batch]))
        deals += engine.match(timestamp=START + timedelta(hours=1)).trades
    return len(orders) / (time.perf_counter() - started), [(each.price, each.size) for each in deals]


def main():
    logger.disable("order_matching")
    orders, rates = drawn(5_000), {}
    for _ in range(ROUNDS):
        rate, deals = ours(orders)
        rates.setdefault("Troy", []).append(rate)
        for name, batch in (("order-matching, one by one", 1), ("order-matching, in one batch", len(orders))):
            rate, their_deals = theirs(orders, batch)
            assert their_deals == deals, "the engines made different deals"
            rates.setdefault(name, []).append(rate)
        # Both sizes take as many orders in all, or the small one would be over before the machine's speed had drifted.
        for count, repeats in ((50_000, 10), (500_000, 1)):
            many = drawn(count)
            rate = statistics.harmonic_mean([ours(many)[0] for _ in range(repeats)])
            rates.setdefault(f"Troy, {count:,} orders", []).append(rate)
    medians = {name: statistics.median(each) for name, each in rates.items()}
    for name, rate in medians.items():
        print(f"{name:<30} {rate:>10,.0f} orders a second")
    troy, *others, small, large = medians.values()
    print(
        f"Troy over the other's better way: {troy / max(others):.0f} (target {TARGET}), with the same "
        f"{len(deals):,} deals"
    )
    print(f"500,000 orders over 50,000: {large / small:.2f} (target {GROWTH_TARGET})")
    return troy / max(others) < TARGET or large / small < GROWTH_TARGET


if __name__ == "__main__":
    sys.exit(main())
