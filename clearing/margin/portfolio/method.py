"""Ours: an account is margined for each metal as a whole, with credits between metals."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any, Self

from clearing.margin.interface import MarginMethod, MetalMargin, OpenPosition, OpenSeries
from clearing.margin.portfolio import rules, selectors, sets, working
from clearing.margin.portfolio.selectors import Inputs, MetalTerms, OffsetTerms
from clearing.working import Input, Step
from exchange.core.amounts import ZERO, exact, from_kopecks
from exchange.core.labels import label
from exchange.core.records import from_data
from exchange.core.sql import Query, SqlFolder
from exchange.core.words import _
from exchange.futures.rules import SeriesCode

_SQL = SqlFolder("clearing.margin.portfolio")


@cache
def code_of(series: str) -> SeriesCode:
    code = SeriesCode.parse(series)
    assert code, series
    return code


class PortfolioMargin(MarginMethod):
    has_offsets = True

    def __init__(self, *, multiplier: Decimal, inputs: Mapping[str, Any]) -> None:
        super().__init__(multiplier=multiplier, inputs=inputs)
        self.kept = from_data(Inputs, dict(inputs))
        self.terms = {each.asset: each for each in self.kept.metals}
        self.pairings = [
            rules.Pairing(each.priority, each.asset, each.lots, each.other_asset, each.other_lots, each.credit_percent)
            for each in self.kept.offsets
            if each.credit_percent
        ]
        # These three are set by `among`.
        self.market: dict[str, list[OpenSeries]] = {}  # By metal, the nearest series first.
        self.metals: dict[str, rules.Metal] = {}
        self._ranges: dict[OpenSeries, Decimal] = {}

    @classmethod
    def inputs_for(cls, day: date) -> dict[str, Any]:
        return vars(selectors.in_force(day))

    def lacks(self, asset: str) -> bool:
        return asset not in self.terms

    def fault_of_inputs(self, day: date) -> str:
        """A row for the next day may have been announced after the session, but none for its own day or earlier."""
        stored = [*map(MetalTerms.of, selectors.risk_parameters()), *map(OffsetTerms.of, selectors.offsets())]
        kept: list[MetalTerms | OffsetTerms] = [*self.kept.metals, *self.kept.offsets]
        used, due = {_line_of(each): each.effective_from for each in kept}, selectors.in_force(day)
        rows: list[MetalTerms | OffsetTerms] = [*due.metals, *due.offsets]
        is_passed_over = any(used.get(_line_of(each), date.min) < each.effective_from for each in rows)
        if is_passed_over or any(each not in stored for each in kept):
            return _("the risk parameters or offsets that it used are not the stored ones")
        return ""

    def among(self, market: Iterable[OpenSeries]) -> Self:
        bound = copy(self)
        bound.market, bound.metals, bound._ranges = {}, {}, {}
        for series in sorted(market, key=lambda each: (code_of(each.code).year, code_of(each.code).month)):
            bound.market.setdefault(asset := code_of(series.code).asset, []).append(series)
            bound._ranges[series] = scan_range = self.lot_margin(series)
            charge = rules.spread_charge(nearest_range=scan_range, spread_percent=self.terms[asset].spread_percent)
            bound.metals.setdefault(asset, rules.Metal(scan_range, charge))
        return bound

    def lot_margin(self, series: OpenSeries) -> Decimal:
        """The scan range, which is already whole kopecks."""
        if (known := self._ranges.get(series)) is not None:
            return known
        percent = self.terms[code_of(series.code).asset].scan_percent
        return rules.scan_range(
            price=series.price, scan_percent=percent, tick_value=series.tick_value, tick=series.tick
        )

    def holdings(self, positions: Sequence[OpenPosition]) -> list[rules.Holding]:
        held = (each for each in positions if each.lots)
        return [
            rules.Holding(code_of(each.series.code).asset, each.lots, self.lot_margin(each.series)) for each in held
        ]

    @exact
    def offset(self, positions: Sequence[OpenPosition]) -> Decimal:
        holdings = self.holdings(positions)
        whole = sum((abs(each.lots) * each.scan_range for each in holdings), ZERO)
        return whole - sum(each.margin for each in rules.risks(holdings, self.metals, self.pairings))

    def by_metal(self, positions: Sequence[OpenPosition]) -> list[MetalMargin]:
        return [
            MetalMargin(each.asset, each.scan_risk, each.calendar_charge, each.credit, each.margin)
            for each in rules.risks(self.holdings(positions), self.metals, self.pairings)
        ]

    def offsets(self, series: Mapping[int, OpenSeries], positions: Query) -> dict[int, int]:
        return dict(_SQL.over(positions).stream("offsets", **self._parameters(series)))

    def accounts_by_metal(
        self, series: Mapping[int, OpenSeries], positions: Query
    ) -> Iterator[tuple[str, MetalMargin]]:
        """`by_metal` for many accounts at once, each with its account's code."""
        assets = sorted(self.metals)
        for account, place, scan, charge, credit in _SQL.over(positions).stream("listed", **self._parameters(series)):
            yield (
                account,
                MetalMargin(assets[place], *map(from_kopecks, (scan, charge, credit, scan + charge - credit))),
            )

    def _parameters(self, series: Mapping[int, OpenSeries]) -> dict[str, Any]:
        ranges = {pk: (code_of(each.code).asset, self.lot_margin(each)) for pk, each in series.items()}
        return sets.parameters(ranges, self.metals, self.pairings)

    def working(self, lots: int, series: OpenSeries) -> Step:
        return working.of_position(lots, series, self.terms[code_of(series.code).asset], self.lot_margin(series))

    def offset_working(self, positions: Sequence[OpenPosition]) -> list[Step]:
        holdings = self.holdings(positions)
        nearest = {asset: listed[0].code for asset, listed in self.market.items()}
        return working.of_account(rules.risks(holdings, self.metals, self.pairings), holdings, self.terms, nearest)

    def sources(self, series: OpenSeries, *, day: date, next_day: date) -> list[Input]:
        terms = self.terms[code_of(series.code).asset]
        source = _("The risk parameters in force on {day}, which apply from {since}.")
        return [
            Input(label("settlement_price"), series.price, _("That of this session.")),
            Input(label("scan_percent"), terms.scan_percent, source.format(day=next_day, since=terms.effective_from)),
        ]

    def formula(self) -> str:
        return _(
            "A series' deposit margin = |position| × scan range, where scan range = settlement price × scan percent × "
            "next day's tick value / tick, rounded up. An account's is the sum over its metals of scan risk + calendar "
            "charge − credit, and so may differ from the sum over its series."
        )

    def purpose(self) -> str:
        return _("deposit margin covers a move by each metal's scan percent, with calendar spreads and credits.")


def _line_of(row: MetalTerms | OffsetTerms) -> str | int:
    """A later row of the same line takes its place."""
    return row.asset if isinstance(row, MetalTerms) else row.priority


METHOD = PortfolioMargin
