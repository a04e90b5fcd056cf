"""Running the set-based steps that apps keep in their `sql/` folders."""

import hashlib
import re
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib import resources
from itertools import islice
from typing import Any, NoReturn

from django.db import connection
from django.db.models import Model
from psycopg import Copy
from psycopg.abc import Buffer

STREAM_ROWS, COPY_SLICE_ROWS = 5_000, 1_000
_INCLUDE = re.compile(r"^ *-- include ([\w.]+)/(\w+)\.sql$", re.MULTILINE)
_SOURCE = "-- include the source"
_ESCAPES = str.maketrans({"\\": r"\\", "\t": r"\t", "\n": r"\n", "\r": r"\r"})
# Room to sort a busy day in memory. Compiling the statements would cost more than it saves, and so would
# remembering each trade's two sides, which never repeat.
FOR_A_DAYS_TRADES = {"work_mem": "256MB", "jit": "off", "enable_memoize": "off"}


@dataclass(frozen=True)
class Query:
    """A statement with its parameters, for another statement to read from."""

    text: str
    parameters: Mapping[str, Any]


class SqlFolder:
    """The statements in `package`'s `sql/` folder, by file name.

    A line such as `-- include clearing.sessions/day_positions.sql` stands for that file's text.
    """

    def __init__(self, package: str, source: Query | None = None) -> None:
        self._package, self._source = package, source or Query("", {})

    def query(self, name: str, **parameters: Any) -> Query:
        text = _read(self._package, name).replace(_SOURCE, self._source.text)
        return Query(text, {**self._source.parameters, **parameters})

    def over(self, source: Query) -> "SqlFolder":
        """The same statements, with `source` in place of the line `-- include the source`."""
        return SqlFolder(self._package, source)

    def run(self, name: str, **parameters: Any) -> list[tuple[Any, ...]]:
        with connection.cursor() as cursor:
            query = self.query(name, **parameters)
            cursor.execute(query.text, query.parameters)
            return cursor.fetchall() if cursor.description else []

    def stream(self, name: str, **parameters: Any) -> Generator[tuple[Any, ...]]:
        """The rows, a few thousand in memory at a time. Close it if you may stop early: it holds a cursor."""
        with connection.chunked_cursor() as cursor:
            query = self.query(name, **parameters)
            cursor.execute(query.text, query.parameters)
            while rows := cursor.fetchmany(STREAM_ROWS):
                yield from rows

    def lines(self, name: str, **parameters: Any) -> Iterator[Buffer]:
        """The rows in COPY's text format. Make no other query until they end."""
        statement = f"COPY ({_read(self._package, name)}) TO STDOUT"
        with (
            connection.cursor() as cursor,
            connection.wrap_database_errors,
            cursor.cursor.copy(statement, parameters) as copy,
        ):
            yield from copy

    def sha256(self, name: str, **parameters: Any) -> str:
        """The hash of those lines: what psql's \\copy piped to sha256sum prints."""
        digest = hashlib.sha256()
        for line in self.lines(name, **parameters):
            digest.update(line)
        return digest.hexdigest()


@cache
def _read(package: str, name: str) -> str:
    text = (resources.files(package) / "sql" / f"{name}.sql").read_text(encoding="utf-8")
    return _INCLUDE.sub(lambda found: _read(found[1], found[2]), text)


def array_literal(numbers: Iterable[int]) -> str:
    """Many times quicker than letting the driver adapt a long list."""
    return "{" + ",".join(map(str, numbers)) + "}"


@contextmanager
def copy_into(model: type[Model], columns: Sequence[str]) -> Iterator[Copy]:
    statement = f"COPY {model._meta.db_table} ({', '.join(columns)}) FROM STDIN"
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(statement) as copy,
        connection.execute_wrapper(_refuse_query),
    ):
        yield copy


def _refuse_query(*query: object) -> NoReturn:
    raise RuntimeError("A query during COPY would wait for ever. Load what the rows need beforehand.")


def copy_rows(model: type[Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with copy_into(model, columns) as copy:
        for row in rows:
            copy.write_row(row)


def copy_lines(model: type[Model], columns: Sequence[str], lines: Iterator[str]) -> None:
    """Rows that are already in COPY's text format. PostgreSQL stores one slice while the next is made."""
    with copy_into(model, columns) as copy:
        while some := "".join(islice(lines, COPY_SLICE_ROWS)):
            copy.write(some)


def copy_text(value: object) -> str:
    text = str(value)
    return text if text.isprintable() and "\\" not in text else text.translate(_ESCAPES)


def set_for_transaction(values: Mapping[str, str]) -> None:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT set_config(name, value, true) FROM unnest(%s::text[], %s::text[]) AS setting (name, value)",
            [list(values), list(values.values())],
        )


def analyze(*models: type[Model]) -> None:
    """Refresh the planner's statistics after a bulk load; autovacuum would come too late for the next step."""
    with connection.cursor() as cursor:
        cursor.execute(f"ANALYZE {', '.join(model._meta.db_table for model in models)}")
