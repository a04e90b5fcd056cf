import sys
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")

# Each small write to the database has to get the interpreter back, which at the usual 5 ms would starve PostgreSQL.
SWITCH_SECONDS, _USUAL_SECONDS = 0.0002, sys.getswitchinterval()


@contextmanager
def made_ahead(items: Iterator[T], count: int) -> Iterator[Iterator[T]]:
    """The same items, made on another thread while this one waits for the database.

    None may be None, or need a query.
    """
    sys.setswitchinterval(SWITCH_SECONDS)
    pool = ThreadPoolExecutor(1)
    coming = deque(pool.submit(next, items, None) for _each in range(count))

    def taken() -> Iterator[T]:
        while (item := coming.popleft().result()) is not None:
            coming.append(pool.submit(next, items, None))
            yield item

    try:
        yield taken()
    finally:
        pool.shutdown(cancel_futures=True)
        sys.setswitchinterval(_USUAL_SECONDS)
