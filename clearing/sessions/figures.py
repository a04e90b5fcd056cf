"""Figures as the portal shows them: each one that has an explanation links to it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date

from clearing.sessions import routes
from clearing.sessions.models import Balance
from clearing.working import Figure, Part
from exchange.console.pages import Button
from exchange.core.amounts import from_kopecks
from exchange.core.grids import Linked, shown
from exchange.core.labels import label
from exchange.core.routes import Route
from exchange.core.tables import Cell
from exchange.documents.downloads import MEDIA_TYPES


@dataclass(frozen=True)
class AccountDay:
    account_id: int
    day: date
    attempt: int | None = None  # Only for a superseded one.

    def _url(self, route: Route, *parts: object, **query: object) -> str:
        given = {key: value for key, value in {**query, "attempt": self.attempt}.items() if value}
        return route.url(self.account_id, self.day, *parts, **given)

    def link(self, cell: Cell) -> Linked:
        return Linked(cell, self._url(routes.ACCOUNT_DAY))

    def explained(self, cell: Cell, part: Part) -> Linked:
        return Linked(
            cell, self._url(routes.EXPLANATION, part.figure, series=part.series, trade=part.trade), explains=True
        )

    def cells(self, cells: Mapping[str, Cell], names: Iterable[str], series: str | None = None) -> list[Cell | Linked]:
        figures = {figure.value: figure for figure in Figure}
        return [
            self.explained(cells[name], Part(figures[name], series)) if name in figures else cells[name]
            for name in names
        ]

    def balance(self, row: Balance) -> list[Cell | Linked]:
        return self.cells({name: from_kopecks(getattr(row, name)) for name in Balance.FIGURES}, Balance.FIGURES)


def account_link(code: str, account_id: int) -> Linked:
    return Linked(code, routes.ACCOUNT.url(account_id))


def tiles(names: Iterable[str], cells: Iterable[Cell | Linked]) -> list[tuple[str, str]]:
    return [(label(name), shown(cell)) for name, cell in zip(names, cells, strict=True)]


def downloads(**query: object) -> list[Button]:
    given = {name: str(value) for name, value in query.items() if value}
    return [Button(kind.upper(), routes.STATEMENT_FILE.url(**given | {"format": kind})) for kind in MEDIA_TYPES]
