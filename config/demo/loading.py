"""Putting generated files through Troy's own imports, as of the moment at which staff would have."""

import io
from collections.abc import Mapping
from datetime import date, datetime, time

from django.utils import timezone

from clearing.bank.importing import import_statement
from config.catalogue import IMPORTERS
from config.demo.files import File
from exchange.core.stamp import Stamp
from exchange.intake.importer import Options
from exchange.intake.services import import_file


def stamp_at(moment: datetime) -> Stamp:
    return Stamp("demo", moment)


def stamp_on(day: date, clock: time, *, now: datetime) -> Stamp:
    """At that time in Minsk, or now if it is still to come."""
    return stamp_at(min(datetime.combine(day, clock, timezone.get_default_timezone()), now))


def load(files: Mapping[str, File], stamp: Stamp, *, history: bool = False) -> None:
    """By kind, in their order. One with no rows is left out."""
    for kind, file in files.items():
        if file.rows:
            import_file(
                importer=IMPORTERS[kind],
                stream=io.BytesIO(file.content(kind)),
                name=f"{kind}-{timezone.localdate(stamp.at)}.csv",
                options=Options(history=history),
                stamp=stamp,
            )


def load_statement(text: str, stamp: Stamp, *, collateral: bool = False) -> None:
    name = f"{'collateral' if collateral else 'bank'}-{timezone.localdate(stamp.at)}.txt"
    import_statement(stream=io.BytesIO(text.encode()), name=name, options=Options(collateral=collateral), stamp=stamp)
