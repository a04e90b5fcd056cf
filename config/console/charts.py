"""The figures behind Today's charts. They are strings until the browser draws them."""

from collections import defaultdict
from datetime import date
from typing import Any

from clearing.sessions.models import Settlement
from clearing.sessions.selectors import standing_sessions
from exchange.core.amounts import plain
from exchange.core.words import _, local
from exchange.marketdata.models import Fixing

SESSIONS_DRAWN = 60


def charts() -> list[dict[str, Any]]:
    """For each metal: its series' prices against the fixing, and their open interest."""
    sessions = list(standing_sessions().reverse()[:SESSIONS_DRAWN])
    days = sorted(session.date for session in sessions)
    by_metal: dict[str, dict[str, dict[date, Settlement]]] = defaultdict(lambda: defaultdict(dict))
    settled = Settlement.objects.filter(session__in=sessions).select_related("session", "series__instrument")
    for row in settled.order_by("series__instrument__code", "series__execution_day"):
        by_metal[row.series.instrument.code][row.series.code][row.session.date] = row

    def line(name: str, values: dict[date, Any], **style: bool) -> dict[str, Any]:
        return {"label": name, "data": [None if values.get(day) is None else str(values[day]) for day in days], **style}

    drawn = []
    for metal, series in by_metal.items():
        # Per ounce, so that series with different lots and the fixing share one scale.
        prices = [
            line(code, {day: plain(row.price / row.lot_size) for day, row in rows.items()})
            for code, rows in series.items()
        ]
        fixings = (
            Fixing.objects.filter(instrument__code=metal, date__in=days)
            .exclude(price=None)
            .values_list("date", "price")
        )
        interest = [line(code, {day: row.open_interest for day, row in rows.items()}) for code, rows in series.items()]
        labels = list(map(local, days))
        drawn += [
            {
                "type": "line",
                "title": _("{asset}: settlement prices and the fixing, USD an ounce").format(asset=metal),
                "labels": labels,
                "sets": [*prices, line(_("Fixing"), dict(fixings), reference=True)],
            },
            {
                "type": "bar",
                "title": _("{asset}: open interest, lots").format(asset=metal),
                "labels": labels,
                "sets": interest,
            },
        ]
    return drawn
