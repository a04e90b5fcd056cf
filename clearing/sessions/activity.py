"""How far a running session has got, for other processes to see.

Its rows are invisible until it commits, so it reports through its connection's name, which PostgreSQL
shows at once and forgets if the session dies.
"""

from dataclasses import dataclass
from datetime import date

from django.db import connection

from exchange.core.sql import set_for_transaction

_PREFIX = "troy-session"


@dataclass(frozen=True)
class Activity:
    day: date
    percent: int


def announce(day: date, done: int, total: int) -> None:
    set_for_transaction({"application_name": f"{_PREFIX} {day} {100 * done // total}"})


def current() -> Activity | None:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT application_name FROM pg_stat_activity WHERE datname = current_database()"
            " AND application_name LIKE %s AND pid <> pg_backend_pid()",
            [f"{_PREFIX} %"],
        )
        found = cursor.fetchone()
    if found is None:
        return None
    _prefix, day, percent = found[0].split()
    return Activity(date.fromisoformat(day), int(percent))
