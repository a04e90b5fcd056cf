"""What a session takes from its trades alone: each account's list of them, and their part of the seal."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import IO

from django.db import OperationalError, connection

from clearing.sessions.models import Session, TradeList
from clearing.sessions.sealing import part_of
from exchange.core.locks import snapshot
from exchange.core.sql import FOR_A_DAYS_TRADES, SqlFolder, copy_into, set_for_transaction

BLOCK_BYTES = 1 << 20
# Whoever waits to lock a table that the first connection reads, such as VACUUM FULL, is ahead of the second one in
# the queue. PostgreSQL cannot see that the first waits for the second, so the second must give up by itself.
_ASIDE = {"max_parallel_workers_per_gather": "0", "lock_timeout": "2s"}
_SQL = SqlFolder("clearing.sessions")


@dataclass(frozen=True)
class Listed:
    seal_part: str
    lists: IO[bytes]  # In COPY's text format.

    def store(self) -> None:
        with self.lists, copy_into(TradeList, ("session_id", "account_id", "trade_ids")) as copy:
            self.lists.seek(0)
            while block := self.lists.read(BLOCK_BYTES):
                copy.write(block)


def list_trades(session: Session) -> Listed:
    lists = SpooledTemporaryFile(BLOCK_BYTES)  # noqa: SIM115 - `store` closes it
    for line in _SQL.lines("trade_lists", session_id=session.pk, day=session.date):
        lists.write(line)
    return Listed(part_of(session, "trades"), lists)


def start_listing(session: Session) -> Callable[[], Listed]:
    """On a second connection, while the first works out the positions. Call the result to wait for it.

    The trades must all be committed. The books' lock then keeps them the same for both connections.
    """

    def aside() -> Listed:
        try:
            with snapshot():
                set_for_transaction(FOR_A_DAYS_TRADES | _ASIDE)
                return list_trades(session)
        finally:
            connection.close()

    def result() -> Listed:
        with suppress(OperationalError):  # No connection to spare, or no lock in time.
            return future.result()
        return list_trades(session)

    pool = ThreadPoolExecutor(1)
    future = pool.submit(aside)
    pool.shutdown(wait=False)
    return result
