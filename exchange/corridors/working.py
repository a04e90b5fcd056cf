"""From a calculation's sums to its bounds, with each step spelt out."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from exchange.core.amounts import padded
from exchange.core.words import _, grouped
from exchange.corridors import rules
from exchange.corridors.inputs import Inputs
from exchange.corridors.rules import Bounds, Change, Method, Sides, rounded
from exchange.corridors.sampling import Period, Samples
from exchange.deals.models import Deal

SHOWN_PLACES = 6  # Of a figure on the way. The arithmetic itself is not rounded.
_CLAUSES = {Change.WIDTH: "4.3", Change.OTC: "4.4", Change.EMPIRICAL: "4.5", Change.LEGAL: "3.1", Change.ZERO: ""}


@dataclass(frozen=True)
class WorkingStep:
    """`clause` is of the Regulation on the price corridor. `result` is shown to six places, and used in full."""

    step: str
    worked_out: str
    result: Decimal
    clause: str


def _shown(value: Fraction | Decimal) -> Decimal:
    return padded(rounded(Fraction(value), SHOWN_PLACES), 0)


def _text(value: Fraction | Decimal) -> str:
    return grouped(_shown(value))


@dataclass(frozen=True)
class Working:
    inputs: Inputs
    taken: Samples

    @property
    def sums(self) -> rules.Sums:
        return self.taken.samples[0].sums

    def index(self, segment: Deal.Segment) -> Fraction | None:
        now, base = (self.taken.of(segment, period) for period in Period)
        return rules.index(now=now.sums, base=base.sums) if now and base else None

    @property
    def otc_coefficient(self) -> Fraction | None:
        otc, exchange = self.index(Deal.Segment.OTC), self.index(Deal.Segment.EXCHANGE)
        return otc / exchange if otc and exchange else None

    def _side(self, side: Sides) -> tuple[Method | None, Decimal | None, Decimal | None]:
        given = self.inputs
        if side == Sides.UPPER:
            return given.upper_method, given.upper_coefficient, given.legal_upper
        return given.lower_method, given.lower_coefficient, given.legal_lower

    def changes(self, side: Sides, instead: Method | None = None) -> list[tuple[Change, Fraction]]:
        method, empirical, legal = self._side(side)
        found = rules.bound(
            sign=1 if side == Sides.UPPER else -1,
            sums=self.sums,
            method=method and (instead or method),
            otc=self.otc_coefficient if self.inputs.otc_sides in (Sides.BOTH, side) else None,
            empirical=empirical,
            legal=legal,
            are_premiums=self.taken.are_premiums,
        )
        return list(found)

    def bounds(self, instead: Method | None = None) -> Bounds:
        """With `instead`, as another method would have them, all else being the same."""
        sides = (self.changes(side, instead) for side in (Sides.LOWER, Sides.UPPER))
        return Bounds(*(rounded(changes[-1][1]) if changes else None for changes in sides))

    def steps(self) -> Iterator[WorkingStep]:
        sums = self.sums
        yield WorkingStep(
            _("Weighted price"), f"{_text(sums.turnover)} / {_text(sums.quantity)}", _shown(sums.vwap), "4.3"
        )
        if any(method and method.is_sigma for method in (self.inputs.lower_method, self.inputs.upper_method)):
            root = f"√({sums.deals} × {_text(sums.squares)} − {_text(abs(sums.prices))}²) / {sums.deals}"
            yield WorkingStep(_("Standard deviation of prices"), root, _shown(sums.sigma), "4.3")
        indices = []
        for segment, title in ((Deal.Segment.OTC, _("OTC index")), (Deal.Segment.EXCHANGE, _("Exchange index"))):
            if index := self.index(segment):
                prices = (_text(each.sums.vwap) for each in self.taken.samples if each.segment == segment)
                indices.append(_text(index))
                yield WorkingStep(title, " / ".join(prices), _shown(index), "4.4")
        if self.otc_coefficient:
            yield WorkingStep(_("OTC coefficient"), " / ".join(indices), _shown(self.otc_coefficient), "4.4")
        for side, title in ((Sides.LOWER, _("Lower bound")), (Sides.UPPER, _("Upper bound"))):
            before = sums.vwap
            for change, value in self.changes(side):
                yield WorkingStep(title, self._worked_out(side, change, before), _shown(value), _CLAUSES[change])
                before = value

    def _worked_out(self, side: Sides, change: Change, before: Fraction) -> str:
        (method, empirical, legal), sign = self._side(side), "+" if side == Sides.UPPER else "−"
        match change:
            case Change.WIDTH if method and method.is_sigma:
                return f"{_text(before)} {sign} {method.size} × {_text(self.sums.sigma)}"
            case Change.WIDTH if method:
                return f"{_text(before)} {sign} {method.size}% × {_text(abs(before))}"
            case Change.OTC if self.otc_coefficient:
                return f"{_text(before)} × {_text(self.otc_coefficient)}"
            case Change.EMPIRICAL if empirical:
                return f"{_text(before)} × {_text(empirical)} ({self.inputs.coefficient_source})"
            case Change.LEGAL if legal is not None:
                said = _("No more than {limit} ({act})") if side == Sides.UPPER else _("No less than {limit} ({act})")
                return said.format(limit=_text(legal), act=self.inputs.legal_source)
        return _("A price cannot be below zero")
