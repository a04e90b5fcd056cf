"""A document for the terminal."""

from collections.abc import Iterator, Sequence
from typing import IO

from exchange.core.tables import as_readable, table_lines, text_stream
from exchange.documents.content import Document, Section, Side


def write_plain(stream: IO[bytes], document: Document) -> None:
    with text_stream(stream) as text:
        text.writelines(line + "\n" for line in _lines(document))


def side_lines(sides: Sequence[Side]) -> Iterator[str]:
    """Those that say more than the subtitle, which names the member."""
    for side in sides:
        if side.details or (side is sides[0] and len(sides) > 1):
            first, *details = side.lines
            yield from (first, *(f"  {line}" for line in details))


def _lines(document: Document) -> Iterator[str]:
    yield from (document.title, document.subtitle, *side_lines(document.sides), *document.warnings, "")
    figures = [(caption, as_readable(cell)) for caption, cell in document.figures]
    width = max((len(caption + figure) for caption, figure in figures), default=0) + 2
    yield from (caption + figure.rjust(width - len(caption)) for caption, figure in figures)
    yield from _tables(document.sections)
    for chapter in document.chapters:
        yield from ("", chapter.title, *chapter.paragraphs, *_tables(chapter.sections))
    yield from ("", document.footer)


def _tables(sections: Sequence[Section]) -> Iterator[str]:
    for section in (section.without() for section in sections if section.rows):
        yield from ("", section.title)
        yield from table_lines(section.columns, [*section.rows, *([section.total] if section.total else [])])
