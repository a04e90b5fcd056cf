"""How a figure shows its working: its steps, its inputs and their sources."""

from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum

from exchange.core.amounts import padded
from exchange.core.words import local


class Figure(StrEnum):
    VARIATION_MARGIN = "variation_margin"
    FEES = "fees"
    DEPOSIT_MARGIN = "deposit_margin"
    CLOSING = "closing"
    MARGIN_CALL = "margin_call"


@dataclass(frozen=True)
class Part:
    """Which figure of an account's day: its whole, one series', or one trade's."""

    figure: Figure
    series: str | None = None
    trade: str | None = None


@dataclass(frozen=True)
class Step:
    """`working` is the formula with the numbers in it, and equals `result` exactly."""

    name: str
    formula: str
    working: str
    result: Decimal


@dataclass(frozen=True)
class Input:
    """`part` is set if the value has an explanation of its own."""

    name: str
    value: Decimal
    source: str
    part: Part | None = None


@dataclass(frozen=True)
class Explanation:
    """`rounding` says how the last step's result becomes `value`. For an account's deposit margin, `change` says why
    it differs from the session before: each step is one cause, and their results add up to the difference."""

    title: str
    value: Decimal
    steps: list[Step]
    rounding: str | None
    inputs: list[Input]
    clauses: list[str]
    change: list[Step] = field(default_factory=list)


def worked(pattern: str, *numbers: Decimal | int) -> str:
    """The numbers in place of each {}, in the reader's spelling, with brackets round any below zero."""
    return pattern.format(*(f"(−{local(-number)})" if number < 0 else local(number) for number in numbers))


def step(name: str, formula: str, pattern: str, *numbers: Decimal | int, result: Decimal, places: int = 2) -> Step:
    return Step(name, formula, worked(pattern, *numbers), padded(result + 0, places))
