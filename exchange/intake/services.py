"""Importing a file, or rows of values: all of them or none, and never a row twice."""

import hashlib
import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import IO, Any

from django.db import transaction

from exchange.audit import services as audit
from exchange.core.amounts import padded
from exchange.core.errors import Conflict, Refused
from exchange.core.labels import word
from exchange.core.locks import books_locked
from exchange.core.progress import Progress, silent
from exchange.core.sql import set_for_transaction
from exchange.core.stamp import Stamp
from exchange.core.tables import as_readable
from exchange.core.words import _, grouped
from exchange.intake.header import Column, Layout
from exchange.intake.importer import Importer, Options, Record
from exchange.intake.models import FileImport
from exchange.intake.numbers import NONE
from exchange.intake.reader import read_table
from exchange.intake.rows import TypedRow, header_of, rows_as_json
from exchange.intake.run import BadRows, ImportRun, Outcome


def import_file(
    *,
    importer: type[Importer[Any]],
    stream: IO[bytes],
    name: str,
    options: Options,
    stamp: Stamp,
    progress: Progress = silent,
) -> Outcome:
    """Store the file's new rows in one transaction, or raise `Refused` and store nothing."""
    with refused_as_a_whole(name):
        table = read_table(stream, importer.layouts)
        if options.header_row is not None:
            table.counted_from = options.header_row
        with _importing(importer, stream, name, options, stamp) as run:
            run.take_file(table, progress)
    return run.outcome


def import_rows(
    *, importer: type[Importer[Any]], rows: Sequence[TypedRow], name: str, options: Options, stamp: Stamp
) -> Outcome:
    """Store rows that are values already, all or none. They meet a file's checks, and are counted from 1."""
    with refused_as_a_whole(name):
        header = header_of(importer.layouts[0], rows)
        with _importing(importer, io.BytesIO(rows_as_json(rows)), name, options, stamp) as run:
            run.take_rows(header, rows)
    return run.outcome


def import_row(importer: type[Importer[Any]], row: TypedRow, *, name: str, stamp: Stamp) -> bool:
    """Store one row, and say whether it was new. A refusal is a sentence about the row itself."""
    try:
        return bool(import_rows(importer=importer, rows=[row], name=name, options=Options(), stamp=stamp).added)
    except BadRows as refusal:
        (cause,) = refusal.problems.values()
        raise (Conflict if refusal.conflicts else Refused)(f"{cause[0].upper()}{cause[1:]}.") from None


@contextmanager
def _importing(
    importer: type[Importer[Any]], content: IO[bytes], name: str, options: Options, stamp: Stamp
) -> Iterator[ImportRun[Any]]:
    with books_locked():
        set_for_transaction({"work_mem": "64MB"})  # The guards look a whole batch over in memory.
        source = register_file(kind=importer.kind, stream=content, name=name, options=options, stamp=stamp)
        run = ImportRun(importer, source, options)
        yield run
        run.finish()
        added, replaced = run.outcome.added, run.outcome.replaced
        audit.record(stamp, f"{importer.kind}.imported", name, added=added, replaced=replaced, sha256=source.sha256)
        if options.dry_run or not (added or replaced):
            transaction.set_rollback(True)


@contextmanager
def refused_as_a_whole(name: str) -> Iterator[None]:
    """Adds the file's name to a refusal, and that nothing of it was stored."""
    try:
        yield
    except BadRows:
        raise
    except Refused as refusal:
        raise Refused(f"{name}: {str(refusal).rstrip('.')}. " + _("Nothing was imported.")) from refusal


def register_file(*, kind: str, stream: IO[bytes], name: str, options: Options, stamp: Stamp) -> FileImport:
    """Record who imported which file and when, with its hash."""
    return FileImport.objects.create(
        kind=kind,
        file_name=name,
        sha256=_sha256(stream),
        confirmed=options.confirm,
        imported_at=stamp.at,
        imported_by=stamp.actor,
    )


def _sha256(stream: IO[bytes]) -> str:
    stream.seek(0)
    digest = hashlib.sha256()
    while block := stream.read(1 << 20):
        digest.update(block)
    return digest.hexdigest()


def shown_cells(layout: Layout, record: Record) -> list[str]:
    """A record for a person to read, a cell for each column."""

    def shown_cell(column: Column) -> str:
        value = getattr(record, column.field or column.name)
        if value is None and not column.optional:
            value = NONE
        if isinstance(value, Decimal):
            return grouped(padded(value, 2 if column.units else 0))
        return word(NONE) if value == NONE else as_readable(value, column.name)

    return list(map(shown_cell, layout.columns))
