"""Who pays in and who takes out on a day of the demo. Amounts are whole BYN, by account."""

import random
from decimal import Decimal
from math import ceil

from config.demo.book import Book
from config.demo.firms import ACCOUNTS, BROKER, CALLED

# Funds against margin. The least leaves room for all that the rough book does not count.
LEAST_COVER, USUAL_COVER, AMPLE_COVER = Decimal("1.2"), Decimal("1.5"), 2
ROUND_SUM = 5_000


def opening() -> dict[str, int]:
    return {code: account.funds for code, account in ACCOUNTS.items()}


def top_ups(book: Book) -> dict[str, int]:
    """Members keep ahead of their margin, so that nobody is called by chance."""
    margins = {code: book.margin(code) for code in ACCOUNTS}
    return {
        code: ROUND_SUM * ceil((USUAL_COVER * margin - book.funds[code]) / ROUND_SUM)
        for code, margin in margins.items()
        if book.funds[code] < LEAST_COVER * margin
    }


def now_and_then(draw: random.Random, book: Book) -> dict[str, int]:
    """About every other day, someone brings money or takes back a part of what it does not need."""
    code, luck = draw.choice([code for code in ACCOUNTS if code not in (BROKER, CALLED)]), draw.randrange(4)
    spare = book.funds[code] - AMPLE_COVER * book.margin(code)
    amounts = {0: 1_000 * (ACCOUNTS[code].funds // 12_000), 1: -1_000 * max(int(spare / 5_000), 0)}
    return {code: amounts[luck]} if amounts.get(luck) else {}
