"""Figures as the portal shows them: each one that has an explanation links to it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Sum
from django.urls import reverse

from clearing.explanations.content import Figure, Part
from clearing.sessions.models import Balance
from clearing.sessions.selectors import standing_sessions
from config.console.charts import SESSIONS_DRAWN
from exchange.console.pages import Button
from exchange.core.amounts import from_kopecks
from exchange.core.grids import Linked, shown
from exchange.core.labels import label
from exchange.core.tables import Cell
from exchange.core.words import _, local
from exchange.documents.downloads import MEDIA_TYPES


@dataclass(frozen=True)
class AccountDay:
    account_id: int
    day: date
    attempt: int | None = None  # Only for a superseded one.

    def _url(self, name: str, *parts: object, **query: object) -> str:
        given = {key: value for key, value in {**query, "attempt": self.attempt}.items() if value}
        return reverse(f"portal:{name}", args=[self.account_id, self.day, *parts], query=given)

    def link(self, cell: Cell) -> Linked:
        return Linked(cell, self._url("account_day"))

    def explained(self, cell: Cell, part: Part) -> Linked:
        return Linked(cell, self._url("explanation", part.figure, series=part.series, trade=part.trade), explains=True)

    def cells(self, cells: Mapping[str, Cell], names: Iterable[str], series: str | None = None) -> list[Cell | Linked]:
        figures = {figure.value: figure for figure in Figure}
        return [
            self.explained(cells[name], Part(figures[name], series)) if name in figures else cells[name]
            for name in names
        ]

    def balance(self, row: Balance) -> list[Cell | Linked]:
        return self.cells({name: from_kopecks(getattr(row, name)) for name in Balance.FIGURES}, Balance.FIGURES)


def account_link(code: str, account_id: int) -> Linked:
    return Linked(code, reverse("portal:account", args=[account_id]))


def tiles(names: Iterable[str], cells: Iterable[Cell | Linked]) -> list[tuple[str, str]]:
    return [(label(name), shown(cell)) for name, cell in zip(names, cells, strict=True)]


def downloads(**query: object) -> list[Button]:
    given = {name: str(value) for name, value in query.items() if value}
    return [
        Button(kind.upper(), reverse("portal:statement_file", query=given | {"format": kind})) for kind in MEDIA_TYPES
    ]


def funds_chart(account_ids: list[int]) -> list[dict[str, Any]]:
    """Closing funds against deposit margin, over the latest sessions."""
    days = dict(list(standing_sessions().reverse().values_list("pk", "date")[:SESSIONS_DRAWN])[::-1])
    rows = Balance.objects.filter(session__in=days, account__in=account_ids).values_list("session")
    sums = {session_id: figures for session_id, *figures in rows.annotate(Sum("closing"), Sum("deposit_margin"))}
    sets = [
        {"label": label(name), "data": [str(from_kopecks(sums[pk][place] if pk in sums else 0)) for pk in days]}
        for place, name in enumerate(("funds", "deposit_margin"))
    ]
    chart = {
        "type": "line",
        "title": _("Funds against deposit margin, BYN"),
        "labels": list(map(local, days.values())),
        "sets": sets,
    }
    return [chart] if sums else []
