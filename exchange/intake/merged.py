"""A merged cell shows one value to all of its rows, whatever is stored under it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

from exchange.core.words import _
from exchange.intake.sheet import Unreadable


def unmerged(
    rows: Iterable[tuple[int, tuple[str, ...]]],
    merged: Collection[tuple[range, range]],
    *,
    width: int,
    figures: Collection[int],
) -> Iterator[tuple[str, ...]]:
    """Each of the numbered rows with what a person sees in it. `figures` are the places of the columns of numbers."""
    starting = defaultdict(list)
    for span in merged:
        starting[span[0].start].append(span)
    covered: dict[int, tuple[range, str]] = {}  # By place: the rows of the cell that covers it, and what it shows.
    for number, row in rows:
        cells = list(row)
        for own_rows, places in starting.get(number, ()):
            for place in range(max(places.start, 0), min(places.stop, width, len(cells))):
                covered[place] = (own_rows, cells[place] if place == places.start else "")
        over = {place: found for place, found in covered.items() if number in found[0]}
        for place, (own_rows, text) in over.items():
            cells[place] = text if own_rows.start == number else ""
        if "".join(cells).strip():  # Else it is only the lower half of a tall row.
            for place, (own_rows, text) in over.items():
                if text and place in figures and own_rows.start != number:
                    said = _(
                        "rows {first} and {row} share a merged figure, which may be their total. Give each its own"
                    )
                    raise Unreadable(said.format(first=own_rows.start, row=number))
                cells[place] = text
        yield tuple(cells)
