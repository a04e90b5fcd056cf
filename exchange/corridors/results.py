"""Calculations and corridors as the command line and the API give them."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

from exchange.core.amounts import padded
from exchange.core.labels import label, word
from exchange.core.records import cells_of, names_of
from exchange.core.words import _, local
from exchange.corridors import calculating
from exchange.corridors.inputs import Inputs
from exchange.corridors.models import Calculation, Corridor
from exchange.corridors.rules import Method, Stage, rounded
from exchange.corridors.sampling import Period
from exchange.corridors.working import SHOWN_PLACES, WorkingStep
from exchange.deals.models import Deal
from exchange.deals.terms import Term
from exchange.documents.content import Document, Section
from exchange.markets.models import Market


@dataclass(frozen=True)
class SampleInfo:
    """`dropped` deals were more than 20% from the sample's weighted price, and are not in the rest."""

    segment: Deal.Segment
    period: Period
    deals: int
    dropped: int
    quantity: Decimal
    vwap: Decimal


@dataclass(frozen=True)
class MethodInfo:
    method: Method
    lower: Decimal | None
    upper: Decimal | None


@dataclass(frozen=True)
class CalculationInfo:
    """`methods` are the bounds that each method would give, all else being the same."""

    number: int
    group: str
    currency: str
    vwap: Decimal
    lower: Decimal | None
    upper: Decimal | None
    deals: int
    sigma: Decimal
    exchange_index: Decimal | None
    otc_index: Decimal | None
    otc_coefficient: Decimal | None
    warnings: list[str]
    steps: list[WorkingStep]
    samples: list[SampleInfo]
    methods: list[MethodInfo]
    inputs: Inputs
    made_at: datetime
    made_by: str

    @classmethod
    def of(cls, row: Calculation) -> "CalculationInfo":
        def ratio(value: Fraction | None) -> Decimal | None:
            return None if value is None else rounded(value, SHOWN_PLACES)

        working = calculating.working_of(row)
        return cls(
            number=row.pk,
            group=row.group.code,
            currency=row.currency,
            vwap=padded(row.vwap),
            **vars(row.bounds),
            deals=working.sums.deals,
            sigma=rounded(working.sums.sigma, SHOWN_PLACES),
            exchange_index=ratio(working.index(Deal.Segment.EXCHANGE)),
            otc_index=ratio(working.index(Deal.Segment.OTC)),
            otc_coefficient=ratio(working.otc_coefficient),
            warnings=list(calculating.warnings_of(row)),
            steps=list(working.steps()),
            samples=[
                SampleInfo(
                    s.segment, s.period, s.sums.deals, s.dropped, padded(s.sums.quantity, 0), rounded(s.sums.vwap)
                )
                for s in working.taken.samples
            ],
            methods=[MethodInfo(method, **vars(working.bounds(method))) for method in Method],
            inputs=working.inputs,
            made_at=row.made_at,
            made_by=row.made_by,
        )

    def document(self) -> Document:
        parts = (
            (_("How it was worked out"), WorkingStep, self.steps),
            (_("Deals used"), SampleInfo, self.samples),
            (_("The methods side by side"), MethodInfo, self.methods),
        )
        said = _("Calculation {number}: {group}, {first} to {last}")
        return Document(
            title=said.format(
                number=self.number, group=self.group, first=self.inputs.first_day, last=self.inputs.last_day
            ),
            subtitle=_("Prices are in {currency}. Clauses are those of the Regulation on the price corridor.").format(
                currency=self.currency
            ),
            figures=[(_("Lower bound"), self.lower), (_("Weighted price"), self.vwap), (_("Upper bound"), self.upper)],
            sections=[
                Section(title, names_of(kind), [list(cells_of(row).values()) for row in rows])
                for title, kind, rows in parts
            ],
            warnings=self.warnings,
            notes=list(self._choices()),
        )

    def _choices(self) -> Iterator[str]:
        """The inputs that no step shows."""
        given = self.inputs
        if given.base_period:
            yield _("The base period is {first} to {last}.").format(
                first=given.base_first_day, last=given.base_last_day
            )
        lists = {name: "; ".join(map(str, getattr(given, name))) for name in ("terms", "ignored_terms")}
        for name, value in (
            lists | {name: getattr(given, name) for name in ("least_quantity", "most_quantity", "note")}
        ).items():
            if value:
                yield f"{label(name)}: {local(value)}"
        for each in given.exclusions:
            yield _("Deal {code} is excluded: {ground}.").format(code=each.deal_id, ground=word(each.ground))


@dataclass(frozen=True)
class PublicCorridor:
    """Bounds are inclusive.

    It applies from `starts_at` until `ends_at`, which a replacement or cancelling brings forward.
    """

    number: int
    market: Market.Code
    group: str
    name: str
    unit: str
    currency: str
    lower: Decimal | None
    upper: Decimal | None
    stage: Stage
    terms: list[Term]
    first_day: date
    last_day: date | None
    state: Corridor.State
    published_at: datetime | None
    starts_at: datetime | None
    ends_at: datetime | None

    @classmethod
    def at(cls, row: Corridor, now: datetime) -> "PublicCorridor":
        group, terms = row.group, [Term(*pair) for pair in sorted(row.terms.items())]
        return cls(
            number=row.pk,
            market=Market.Code(group.market.code),
            group=group.code,
            name=group.name,
            unit=group.unit,
            currency=row.currency,
            lower=row.bounds.lower,
            upper=row.bounds.upper,
            stage=Stage(row.stage),
            terms=terms,
            first_day=row.first_day,
            last_day=row.last_day,
            state=row.state_at(now),
            published_at=row.published_at,
            starts_at=row.starts_at,
            ends_at=row.ends_at,
        )


@dataclass(frozen=True)
class CorridorInfo:
    INLINE = "public"

    public: PublicCorridor
    calculation: int | None
    replaces: int | None
    note: str
    made_by: str
    approved_by: str
    exception: str
    cancelled_by: str
    reason: str

    @classmethod
    def at(cls, row: Corridor, now: datetime) -> "CorridorInfo":
        decisions = (row.note, row.made_by, row.approved_by, row.exception, row.cancelled_by, row.reason)
        return cls(PublicCorridor.at(row, now), row.calculation_id, row.replaces_id, *decisions)
