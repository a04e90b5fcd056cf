"""A plot, for the PDF and for the page. Floats here are only places on paper."""

from decimal import Decimal
from math import ceil, floor
from typing import Any

from exchange.core.amounts import padded, plain
from exchange.core.words import local
from exchange.documents.content import Plot

MOST_LEVELS, LABELS_SHOWN = 7, 6


def drawing_of(plot: Plot) -> dict[str, Any]:
    """For `document.typ`. Each place is a share of the width from the left, or of the height from the top."""
    values = [Decimal(0), Decimal(1), *(y for trace in plot.traces for _x, y in trace.points)]
    steps = (Decimal(lead).scaleb(power) for power in range(-1, 20) for lead in (1, 2, 5))
    step = next(each for each in steps if (max(values) - min(values)) / each < MOST_LEVELS)
    low, high, last = floor(min(values) / step), ceil(max(values) / step), max(len(plot.labels) - 1, 1)

    def down(value: Decimal) -> float:
        return round(float((high - value / step) / (high - low)), 4)

    shown = sorted({(len(plot.labels) - 1) * n // (LABELS_SHOWN - 1) for n in range(LABELS_SHOWN)})
    return {
        "levels": [(down(n * step), str(local(padded(n * step, 0)))) for n in range(low, high + 1)],
        "labels": [(x / last, plot.labels[x]) for x in shown],
        "traces": [
            vars(trace) | {"points": [(round(x / last, 4), down(y)) for x, y in trace.points]}
            for trace in plot.traces
            if trace.points
        ],
    }


def chart_of(plot: Plot, title: str) -> dict[str, Any]:
    """For the console's script."""
    sets = [
        {
            "label": trace.name,
            "colour": trace.colour,
            "line": not trace.dots,
            "thin": trace.thin,
            "data": [{"x": x, "y": plain(y), "name": trace.name} for x, y in trace.points],
        }
        for trace in reversed(plot.traces)  # It draws the first on top.
        if trace.points
    ]
    return {"type": "scatter", "title": title, "labels": plot.labels, "sets": sets}
