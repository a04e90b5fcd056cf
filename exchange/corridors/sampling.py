"""Choosing the deals of a calculation, and summing them (Regulation on the price corridor, clauses 3.2 and 4.2)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import reduce
from itertools import product
from typing import Any

from django.db.models import Max

from exchange.core.codes import fold
from exchange.core.errors import Refused
from exchange.core.locks import snapshot
from exchange.core.sql import SqlFolder, array_literal, set_for_transaction
from exchange.core.words import _
from exchange.corridors import rules
from exchange.corridors.inputs import Inputs
from exchange.corridors.rules import Bounds, Sums
from exchange.deals.models import Annulment, Deal, Terms
from exchange.deals.selectors import omissions
from exchange.deals.terms import folded, term_name
from exchange.markets.models import Group

VALUES_NAMED = 3

_SQL = SqlFolder("exchange.corridors")


class Period(StrEnum):
    CURRENT = "current"
    BASE = "base"


@dataclass(frozen=True)
class Register:
    """The register as it stood. Deals never change and their ids only grow, so this fixes a sample for good."""

    last_id: int
    annulled_ids: list[int]  # With those that were terminated, or not yet checked.
    excluded_ids: list[int]


@dataclass(frozen=True)
class Sample:
    segment: Deal.Segment
    period: Period
    sums: Sums
    dropped: int
    low: Decimal | None  # Prices outside these two were dropped.
    high: Decimal | None


@dataclass(frozen=True)
class Samples:
    currency: str
    terms_ids: list[int]
    are_premiums: bool
    samples: list[Sample]  # The period's exchange deals come first.

    def of(self, segment: str, period: Period) -> Sample | None:
        return next((each for each in self.samples if (each.segment, each.period) == (segment, period)), None)


@dataclass(frozen=True)
class _Part:
    key: tuple[Period, Deal.Segment]
    currency: str
    terms_id: int
    least: Decimal
    most: Decimal
    sums: Sums


def periods_of(inputs: Inputs) -> dict[Period, tuple[date, date]]:
    return {Period.CURRENT: inputs.period} | ({Period.BASE: inputs.base_period} if inputs.base_period else {})


def register_now(group: Group, inputs: Inputs) -> Register:
    days = (inputs.base_first_day or inputs.first_day, inputs.last_day)
    with snapshot():
        annulled = Annulment.objects.filter(deal__group=group, deal__date__range=days)
        omitted = omissions().filter(deal__group=group, deal__date__range=days)
        named = Deal.objects.filter(
            key__in=[fold(each.deal_id) for each in inputs.exclusions], group=group, annulment=None
        )
        found = {
            deal.key: deal.pk for deal in named if any(a <= deal.date <= b for a, b in periods_of(inputs).values())
        }
        for each in (each for each in inputs.exclusions if fold(each.deal_id) not in found):
            said = _("Deal {code} cannot be excluded: it is not a standing deal of this group in these periods.")
            raise Refused(said.format(code=each.deal_id))
        return Register(
            Deal.objects.aggregate(last=Max("id", default=0))["last"],
            sorted({*annulled.values_list("pk", flat=True), *omitted.values_list("pk", flat=True)}),
            [found[fold(each.deal_id)] for each in inputs.exclusions],
        )


def take(group: Group, inputs: Inputs, register: Register) -> Samples:
    parts, terms = _alike(_read(group, inputs, register), inputs)
    are_premiums = group.market.has_premiums and (
        any(part.least <= 0 for part in parts) or any("quotation" in values for values in terms.values())
    )
    if are_premiums and (inputs.base_period or inputs.drop_outliers):
        raise Refused(_("These prices are premiums, which can be zero or below. They have no index and no outliers."))
    currency = parts[0].currency if parts else inputs.currency
    keys = list(product(Period, Deal.Segment))[: None if inputs.base_period else 1]
    sums = {key: _total([part for part in parts if part.key == key]) for key in keys}
    usual = {
        key: rules.usual_prices(sums[key]) if inputs.drop_outliers and sums[key].deals else (None, None) for key in keys
    }
    outside = []
    if any(not Bounds(*usual[part.key]).enclose(Bounds(part.least, part.most)) for part in parts):
        far = _read(group, inputs, register, *map(list, zip(*usual.values(), strict=True)))
        outside = [part for part in far if part.currency == currency and part.terms_id in terms]

    def sample(period: Period, segment: Deal.Segment) -> Sample:
        dropped = _total([part for part in outside if part.key == (period, segment)])
        return Sample(segment, period, sums[period, segment].plus(dropped, -1), dropped.deals, *usual[period, segment])

    return Samples(currency, sorted(terms), are_premiums, [sample(*key) for key in keys])


def _read(group: Group, inputs: Inputs, register: Register, lows: Any = None, highs: Any = None) -> list[_Part]:
    with snapshot():
        set_for_transaction({"jit": "off"})  # Compiling takes longer than the scan.
        rows = _SQL.run(
            "sums",
            group_id=group.pk,
            **dict(zip(("first_day", "last_day"), inputs.period, strict=True)),
            **dict(zip(("base_first_day", "base_last_day"), inputs.base_period or inputs.period, strict=True)),
            inner_low=max(filter(None, lows or ()), default=None),
            inner_high=min(filter(None, highs or ()), default=None),
            with_otc=bool(inputs.base_period),
            last_id=register.last_id,
            left_out=array_literal([*register.annulled_ids, *register.excluded_ids]),
            least=inputs.least_quantity,
            most=inputs.most_quantity,
            lows=lows,
            highs=highs,
        )
    return [
        _Part(
            (Period.CURRENT if is_current else Period.BASE, Deal.Segment(segment)),
            currency,
            terms_id,
            least,
            most,
            Sums(*sums),
        )
        for is_current, segment, currency, terms_id, least, most, *sums in rows
    ]


def _total(parts: Sequence[_Part]) -> Sums:
    return reduce(Sums.plus, (part.sums for part in parts), Sums())


def _alike(parts: list[_Part], inputs: Inputs) -> tuple[list[_Part], dict[int, dict[str, str]]]:
    """Those that pass the filters, and their terms by id. A mixed sample is refused (clause 4.2)."""
    parts, wanted = [part for part in parts if inputs.currency in ("", part.currency)], folded(inputs.terms).items()
    stored = Terms.objects.filter(pk__in={part.terms_id for part in parts}).values_list("id", "values")
    terms = {
        pk: values for pk, values in stored if all(folded(values).get(name, "") == value for name, value in wanted)
    }
    parts = [part for part in parts if part.terms_id in terms]
    if len(currencies := sorted({part.currency for part in parts})) > 1:
        raise Refused(
            _("The deals are in several currencies: {names}. Choose one.").format(names=", ".join(currencies))
        )
    ignored = {fold(term_name(name)) for name in inputs.ignored_terms} - {fold("quotation")}
    names = {fold(name): name for values in terms.values() for name in values}
    seen: dict[str, dict[str, str]] = defaultdict(dict)
    for values in terms.values():
        own = {fold(name): value for name, value in values.items()}
        for key in names.keys() - ignored:
            seen[names[key]].setdefault(fold(own.get(key, "")), own.get(key, "—"))
    if mixed := {name: sorted(values.values()) for name, values in seen.items() if len(values) > 1}:
        listed = (
            f"{name} ({', '.join(values[:VALUES_NAMED])}{', …' * (len(values) > VALUES_NAMED)})"
            for name, values in sorted(mixed.items())
        )
        said = _(
            "The deals differ in their terms: {terms}. "
            "Choose one value of each, or ignore a term that does not move the price."
        )
        raise Refused(said.format(terms="; ".join(listed)))
    return parts, terms


def deal_days(group: Group, until: date) -> list[date]:
    """Those of the year to `until`, and the last one before it."""
    return [
        day for (day,) in _SQL.run("deal_days", group_id=group.pk, since=rules.months_after(until, -12), until=until)
    ]
