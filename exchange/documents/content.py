from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from exchange.core.tables import Cell, Row


@dataclass(frozen=True)
class Section:
    title: str  # Also its sheet's name, which holds 31 characters.
    columns: Sequence[str]  # Keys of labels.LABELS.
    rows: Sequence[Row]
    total: Row | None = None

    def without(self, *unwanted: str) -> "Section":
        """Less those columns, and less any that is blank throughout."""
        kept = [
            place
            for place, name in enumerate(self.columns)
            if name not in unwanted and any(row[place] is not None for row in self.rows)
        ]
        rows = [[row[place] for place in kept] for row in self.rows]
        total = [self.total[place] for place in kept] if self.total else None
        return Section(self.title, [self.columns[place] for place in kept], rows, total)


@dataclass(frozen=True)
class Trace:
    """A line, or with `dots` only its points. Each point's x is a place among its plot's labels."""

    name: str
    colour: str
    points: Sequence[tuple[int, Decimal]]
    dots: bool = False
    thin: bool = False


@dataclass(frozen=True)
class Plot:
    labels: Sequence[str]
    traces: Sequence[Trace]


@dataclass(frozen=True)
class Chapter:
    """Words, a chart and tables on one subject."""

    title: str
    paragraphs: Sequence[str]
    plot: Plot | None = None
    sections: Sequence[Section] = ()


@dataclass(frozen=True)
class Side:
    """A party to a document."""

    role: str
    name: str
    details: Sequence[str] = ()
    signatories: Sequence[tuple[str, str]] = ()  # Each is a post and a name, over a line to sign on.

    @property
    def lines(self) -> list[str]:
        return [f"{self.role}: {self.name}", *self.details]


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    figures: Sequence[tuple[str, Cell]]  # The headline figures, each with its caption.
    sections: Sequence[Section]
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()  # Small print, at the end.
    footer: str = ""
    sides: Sequence[Side] = ()  # The issuer first.
    upright: bool = False  # Its tables are narrow enough for a page in portrait.
    chapters: Sequence[Chapter] = ()  # After its own sections. A workbook leaves them out.
