"""Who trades what on a day of the demo."""

import random
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import count

from config.demo.book import Book, Trade
from config.demo.firms import ACCOUNTS, BROKER, CALLED, MAKER
from config.demo.listing import Listed
from config.demo.prices import METALS, moved

SPREAD = 18  # Basis points either side of the fair price.
LOTS = (1, 1, 2, 2, 3, 4, 5, 5, 8, 10, 10, 12, 15, 20, 25, 30)
OVERREACH = Decimal("1.3")  # The called client's margin, against its funds.
MISTYPED_BY = 500  # USD: one wrong digit, and over twice gold's price limit.


def ordinary(draw: random.Random, live: Sequence[Listed], book: Book) -> Iterator[Trade]:
    """Every series trades, so that none keeps a stale price. Gold and the near months trade most.

    Each trade must be in the book before the next is drawn.
    """
    weights = [(3 if series.asset == "GOLD" else 2) * (len(live) - place) for place, series in enumerate(live)]
    takers = [account for account in ACCOUNTS.values() if account.activity]
    for series in (*live, *draw.choices(live, weights, k=draw.randint(25, 60))):
        one, other = draw.choices(takers, [account.activity for account in takers], k=2)
        if other is one or draw.randrange(100) < 40:
            other = ACCOUNTS[MAKER]
        most = min(METALS[series.asset].most_lots, 4 * min(each.activity for each in (one, other) if each.activity))
        # Whoever is further below its aim usually buys, which keeps positions within what the funds can bear.
        pair = sorted((one, other), key=lambda each: book.positions[each.code][series] - each.aim(series.asset))
        buyer, seller = pair if draw.randrange(100) < 85 else pair[::-1]
        price = moved(book.price(series), draw.randint(-SPREAD, SPREAD))
        yield Trade(series, price, draw.choice([lots for lots in LOTS if lots <= most]), buyer.code, seller.code)


def of_the_broker(live: Sequence[Listed], book: Book) -> list[Trade]:
    """It adds to its gold and to its short silver."""
    gold, silver = _farthest(live, "GOLD"), _farthest(live, "SILV")
    return [
        Trade(gold, moved(book.price(gold), -SPREAD), 10, BROKER, MAKER),
        Trade(silver, moved(book.price(silver), SPREAD // 2), 4, "M6-H", BROKER),
    ]


def beyond_its_funds(live: Sequence[Listed], book: Book) -> Trade:
    """The purchase that earns a client its margin call."""
    series = _farthest(live, "GOLD")
    lots = next(lots for lots in count(5, 5) if book.margin(CALLED, {series: lots}) > OVERREACH * book.funds[CALLED])
    return Trade(series, book.price(series), lots, CALLED, "B1-H")


def mistyped(live: Sequence[Listed], book: Book) -> Trade:
    """The trade that holds the session."""
    series = next(series for series in live if series.asset == "GOLD")
    return Trade(series, book.price(series) + MISTYPED_BY, 2, "M4-H", "B2-H")


def _farthest(live: Sequence[Listed], asset: str) -> Listed:
    return [series for series in live if series.asset == asset][-1]
