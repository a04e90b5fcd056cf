"""The steps of portfolio margin with a day's numbers. ⌈ ⌉ rounds up to a kopeck, and ⌊ ⌋ down."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from clearing.margin.interface import OpenSeries
from clearing.margin.portfolio.rules import Holding, Leg, Risk
from clearing.margin.portfolio.selectors import MetalTerms
from clearing.working import Step, step, worked
from exchange.core.amounts import ZERO, exact, padded
from exchange.core.labels import label
from exchange.core.words import _

SHORT_DECIMAL = 10**6


@exact
def of_position(lots: int, series: OpenSeries, terms: MetalTerms, scan_range: Decimal) -> Step:
    return step(
        label("deposit_margin"),
        _("lots × the scan range, which is settlement price × scan percent × tick value / tick, rounded up"),
        "{} × ⌈{} × {} / 100 × {} / {}⌉",
        *(lots, series.price, terms.scan_percent, series.tick_value, series.tick),
        result=lots * scan_range,
    )


@exact
def of_account(
    risks: Sequence[Risk], holdings: Sequence[Holding], terms: Mapping[str, MetalTerms], nearest: Mapping[str, str]
) -> list[Step]:
    """Each metal's steps, and then their sum. `nearest` has each metal's nearest series."""
    steps = [
        each
        for risk in risks
        for each in _of_metal(risk, [one for one in holdings if one.asset == risk.asset], terms, nearest)
    ]
    if margins := [risk.margin for risk in risks] if risks[1:] else []:
        pattern = " + ".join(["{}"] * len(margins))
        steps.append(
            step(label("deposit_margin"), _("the sum over the metals"), pattern, *margins, result=sum(margins, ZERO))
        )
    return steps


def _of_metal(
    risk: Risk, own: Sequence[Holding], terms: Mapping[str, MetalTerms], nearest: Mapping[str, str]
) -> Iterator[Step]:
    def named(column: str) -> str:
        return f"{label(column)}, {risk.asset}"

    yield step(
        named("scan_risk"),
        _("|Σ position × scan range|, so that long and short lots of one metal cancel"),
        "|" + " + ".join(["{} × {}"] * len(own)) + "|",
        *(number for each in own for number in (each.lots, each.scan_range)),
        result=risk.scan_risk,
    )
    if spreads := min(risk.long, risk.short):
        said = _(
            "the lesser of {long} long and {short} short lots × (the scan range of {series} × spread percent, "
            "rounded up)"
        )
        yield step(
            named("calendar_charge"),
            said.format(long=risk.long, short=risk.short, series=nearest[risk.asset]),
            "{} × ⌈{} × {} / 100⌉",
            *(spreads, risk.metal.nearest_range, terms[risk.asset].spread_percent),
            result=risk.calendar_charge,
        )
    for leg in risk.legs:
        yield _of_leg(named("credit"), risk, leg, nearest[risk.asset])
    yield step(
        named("margin"),
        _("scan risk + calendar charge − credit"),
        "{} + {}" + " − {}" * max(len(risk.legs), 1),
        *(risk.scan_risk, risk.calendar_charge, *([leg.credit for leg in risk.legs] or [ZERO])),
        result=risk.margin,
    )


def _of_leg(name: str, risk: Risk, leg: Leg, nearest: str) -> Step:
    pairing, is_capped = leg.pairing, risk.lot_risk == risk.metal.nearest_range
    said = (
        _(
            "spreads of {lots} {asset} against {other_lots} {other_asset} × lots in one × the scan range of "
            "{series} × credit percent, rounded down"
        )
        if is_capped
        else _(
            "spreads of {lots} {asset} against {other_lots} {other_asset} × lots in one × scan risk / net lots × "
            "credit percent, rounded down"
        )
    )
    legs = {name: getattr(pairing, name) for name in ("lots", "asset", "other_lots", "other_asset")}
    of_lot = worked("{}", risk.metal.nearest_range) if is_capped else worked("{} / {}", risk.scan_risk, abs(risk.net))
    pattern = f"⌊{_exactly(leg.spreads)} × {{}} × {of_lot} × {{}} / 100⌋"
    return step(name, said.format(series=nearest, **legs), pattern, leg.lots, pairing.credit_percent, result=leg.credit)


def _exactly(number: Fraction) -> str:
    if SHORT_DECIMAL % number.denominator:
        return worked("{} / {}", number.numerator, number.denominator)
    return worked("{}", padded(Decimal(number.numerator) / number.denominator, 0))
