"""All that an analyst chooses for a calculation (Regulation on the price corridor, clauses 3.1 and 4.6)."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum

from exchange.core.codes import fold
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.corridors.rules import Method, Sides
from exchange.deals.terms import Term, term_name
from exchange.intake.numbers import Number

MAX_EXCLUSIONS = 200
BOUND = Number(places=2, least=-999_999_999, most=999_999_999)
QUANTITY = Number(often_thousands=True)
COEFFICIENT = Number(places=6, most=10)


class Ground(StrEnum):
    """For leaving a deal out (clause 3.2)."""

    DEVIATION = "deviation"
    FIRST_TIME = "first-time"
    RARELY_TRADED = "rarely-traded"
    NO_COMPETITION = "no-competition"
    SPECIAL_GOODS = "special-goods"


@dataclass(frozen=True)
class Exclusion:
    deal_id: str
    ground: Ground


@dataclass(frozen=True)
class Inputs:
    """A bound with no method is not set. A base period brings in the OTC coefficient, for `otc_sides`."""

    group: str
    first_day: date
    last_day: date
    lower_method: Method | None
    upper_method: Method | None
    base_first_day: date | None = None
    base_last_day: date | None = None
    otc_sides: Sides = Sides.BOTH
    drop_outliers: bool = False
    currency: str = ""
    terms: list[Term] = field(default_factory=list)
    ignored_terms: list[str] = field(default_factory=list)
    least_quantity: Decimal | None = None
    most_quantity: Decimal | None = None
    exclusions: list[Exclusion] = field(default_factory=list)
    lower_coefficient: Decimal | None = None
    upper_coefficient: Decimal | None = None
    coefficient_source: str = ""
    legal_lower: Decimal | None = None
    legal_upper: Decimal | None = None
    legal_source: str = ""
    note: str = ""

    @property
    def period(self) -> tuple[date, date]:
        return self.first_day, self.last_day

    @property
    def base_period(self) -> tuple[date, date] | None:
        return (self.base_first_day, self.base_last_day) if self.base_first_day and self.base_last_day else None

    def require_sound(self) -> None:
        base, coefficients = self.base_period, (self.lower_coefficient, self.upper_coefficient)
        names = [fold(term_name(name)) for name in (*(term.name for term in self.terms), *self.ignored_terms)]
        faults = {
            _("Choose a method for at least one bound."): not (self.lower_method or self.upper_method),
            _("The period ends before it starts."): self.first_day > self.last_day,
            _("A base period needs both of its days."): not base and (self.base_first_day or self.base_last_day),
            _("The base period must run forward, and end before the period starts."): base
            and not base[0] <= base[1] < self.first_day,
            _("The least quantity is above the most."): self.most_quantity
            and (self.least_quantity or 0) > self.most_quantity,
            _("A term is named twice."): len(set(names)) < len(names),
            _("A deal is excluded twice."): len({fold(each.deal_id) for each in self.exclusions})
            < len(self.exclusions),
            _("At most {most} deals can be excluded by hand.").format(most=MAX_EXCLUSIONS): len(self.exclusions)
            > MAX_EXCLUSIONS,
            _("An empirical coefficient needs its source."): any(coefficients) and not self.coefficient_source,
            _("A bound that has no method cannot have a coefficient."): (coefficients[0] and not self.lower_method)
            or (coefficients[1] and not self.upper_method),
            _("A legal limit needs the act that sets it."): (self.legal_lower, self.legal_upper) != (None, None)
            and not self.legal_source,
        }
        if said := [sentence for sentence, found in faults.items() if found]:
            raise Refused(" ".join(said))
