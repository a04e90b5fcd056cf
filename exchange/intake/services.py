"""Importing a file: all of it or none, and never a row twice."""

import hashlib
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from datetime import date
from decimal import Decimal
from typing import IO, Any, Generic

from django.db import transaction

from exchange.audit import services as audit
from exchange.core.amounts import padded, plain
from exchange.core.errors import Conflict, Refused
from exchange.core.labels import word
from exchange.core.locks import books_locked
from exchange.core.progress import Progress, silent
from exchange.core.sql import set_for_transaction
from exchange.core.stamp import Stamp
from exchange.core.tables import as_readable, as_text
from exchange.core.words import _, grouped, local
from exchange.intake.header import Column, Layout
from exchange.intake.importer import Change, Importer, Options, R, Record
from exchange.intake.models import FileImport, Replacement
from exchange.intake.numbers import NONE
from exchange.intake.reader import read_table
from exchange.intake.table import Batch, Table
from exchange.intake.texts import shown

MAX_PROBLEMS = 10_000
MAX_WARNINGS = 20
CHANGES_SHOWN = 200


@dataclass
class Outcome:
    added: int = 0
    replaced: int = 0
    skipped: int = 0  # Already stored, or repeated in the file.
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # What follows from the rows, such as a series' dates.
    first_day: date | None = None  # The earliest day that a stored row bears on.
    first_changes: list[Change[Any]] = field(default_factory=list)


class BadRows(Refused):
    def __init__(self, name: str, problems: dict[int, str], conflicts: bool = False) -> None:
        self.conflicts = conflicts  # Whether any row's key is stored with other content.
        self.problems = dict(sorted(problems.items())[:MAX_PROBLEMS])
        lines = [
            _("{file}, row {row}: {cause}.").format(file=name, row=row, cause=cause)
            for row, cause in self.problems.items()
        ]
        if len(problems) >= MAX_PROBLEMS:
            lines.append(_("The check stopped after {count} bad rows.").format(count=MAX_PROBLEMS))
        elif len(problems) > 1:
            lines.append(_("Bad rows: {count}.").format(count=len(problems)))
        super().__init__("\n".join(lines) + " " + _("Nothing was imported."))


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
        with books_locked():
            set_for_transaction({"work_mem": "64MB"})  # The guards look a whole batch over in memory.
            source = register_file(kind=importer.kind, stream=stream, name=name, options=options, stamp=stamp)
            outcome = _Run(importer, source, options, table).run(progress)
            counts = {"added": outcome.added, "replaced": outcome.replaced}
            audit.record(stamp, f"{importer.kind}.imported", name, **counts, sha256=source.sha256)
            if options.dry_run or not (outcome.added or outcome.replaced):
                transaction.set_rollback(True)
    return outcome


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


class _Run(Generic[R]):
    def __init__(self, importer: type[Importer[R]], source: FileImport, options: Options, table: Table) -> None:
        self.table = table
        self.outcome = Outcome()
        self.problems: dict[int, str] = {}
        self.conflicts = False
        # Rows that matched stored ones. A later batch must not replace those: the file contradicts itself.
        self.matched: dict[Hashable, int] = {}
        self.importer = importer(source, options, self._warn)

    def run(self, progress: Progress) -> Outcome:
        importer, table = self.importer, self.table
        if table.header.unknown:
            said = (
                _("Columns read as terms: {titles}.")
                if table.header.layout.others_field
                else _("Columns not read: {titles}.")
            )
            self._warn(said.format(titles=", ".join(map(shown, table.header.unknown))))
        label = _("Importing {file}").format(file=importer.source.file_name)
        progress(label, 0, 100)

        def on_row(row: int) -> None:
            progress(label, int(100 * table.sheet.fraction_read(row)), 100)

        if (stored := importer.store_file(table, on_row)) is None:
            self._batch_by_batch(on_row)
        else:
            self.outcome.added = stored
        if self.problems:
            raise BadRows(importer.source.file_name, self.problems, self.conflicts)
        if self.outcome.added or self.outcome.replaced:
            importer.finish()
        return self.outcome

    def _batch_by_batch(self, on_row: Callable[[int], None]) -> None:
        importer, table = self.importer, self.table
        for batch in table.batches(importer.batch_rows):
            stored = importer.store_whole(table, batch)
            last_row = batch.first_number + len(batch.rows) - 1
            if last_row - table.counted_from > importer.max_rows:
                raise Refused(_("the file has more than {most} rows. Split it").format(most=importer.max_rows))
            if stored is None:
                self._row_by_row(batch)
            else:
                self.outcome.added += stored
            if len(self.problems) >= MAX_PROBLEMS:
                break
            on_row(last_row)

    def _warn(self, message: str) -> None:
        if len(self.outcome.warnings) < MAX_WARNINGS:
            self.outcome.warnings.append(message)
        elif len(self.outcome.warnings) == MAX_WARNINGS:
            self.outcome.warnings.append(_("More warnings are not shown."))

    def _row_by_row(self, batch: Batch) -> None:
        records = self._records(batch)
        stored = {old.key: old for old in self.importer.stored([new for _row, new in records.values()])}
        changes = []
        for key, (row, new) in records.items():
            old = stored.get(key)
            if old is not None and new == old:
                self.importer.skipping(row, old)
                self.outcome.skipped += 1
                if self.importer.options.replace:
                    self.matched[key] = row
                continue
            try:
                if old:
                    self._check_replacing(old, new)
                self.importer.check(new, old)
                changes.append(Change(row, new, old))
            except Refused as problem:
                self.problems[row] = str(problem)
                self.conflicts |= isinstance(problem, Conflict)
        self.problems.update(self.importer.check_together(changes))
        self._store([change for change in changes if change.row not in self.problems])

    def _records(self, batch: Batch) -> dict[Hashable, tuple[int, R]]:
        """The batch's distinct records, each with the row where it first stands."""
        records: dict[Hashable, tuple[int, R]] = {}
        for row, cells in enumerate(batch.rows, batch.first_number):
            if self.table.is_blank(cells):
                continue
            try:
                new = self.importer.record(self.table.values(cells))
                first_row, first = records.setdefault(new.key, (row, new))
                if first != new:
                    raise self._contradiction(first_row, first, new)
                self.outcome.skipped += first_row != row
            except Refused as problem:
                self.problems[row] = str(problem)
                if len(self.problems) >= MAX_PROBLEMS:
                    break
        return records

    def _check_replacing(self, old: R, new: R) -> None:
        if earlier := self.matched.get(old.key) or self.importer.earlier_row(old):
            raise self._contradiction(earlier, old, new)
        if not (self.importer.options.replace or self.importer.gives_way(old)):
            self.conflicts = True
            raise Refused(
                _("{key} is already stored with {content}; use --replace to change it").format(
                    key=_key_text(old), content=self._difference(old, new)
                )
            )

    def _contradiction(self, row: int, first: R, new: R) -> Refused:
        return Refused(
            _("{key} is also in row {row}, with {content}").format(
                key=_key_text(new), row=row, content=self._difference(first, new)
            )
        )

    def _difference(self, old: R, new: R) -> str:
        names = {column.field: column.name for column in self.importer.layouts[0].columns}
        return ", ".join(
            f"{names.get(name, name)} {text or 'none'}"
            for name, text in content_of(old).items()
            if getattr(old, name) != getattr(new, name)
        )

    def _store(self, changes: list[Change[R]]) -> None:
        if not changes:
            return
        self.importer.store(changes)
        if day_field := self.importer.layouts[0].day_field:
            days = (getattr(record, day_field) for change in changes for record in (change.new, change.old) if record)
            self.outcome.first_day = min(self.outcome.first_day or date.max, *days)
        shown_changes = changes[: CHANGES_SHOWN - len(self.outcome.first_changes)]
        self.outcome.first_changes += shown_changes
        self.outcome.notes += filter(None, (self.importer.describe(change.new) for change in shown_changes))
        replacements = Replacement.objects.bulk_create(
            Replacement(file_import=self.importer.source, row=change.row, before=content_of(change.old))
            for change in changes
            if change.old
        )
        self.outcome.replaced += len(replacements)
        self.outcome.added += len(changes) - len(replacements)


def content_of(record: Record) -> dict[str, str]:
    values = {part.name: getattr(record, part.name) for part in fields(record) if part.compare}
    return {name: plain(value) if isinstance(value, Decimal) else as_text(value) for name, value in values.items()}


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


def _key_text(record: Record) -> str:
    return " ".join(str(local(part)) for part in (record.key if isinstance(record.key, tuple) else [record.key]))
