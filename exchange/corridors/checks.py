"""The one check of a price, for orders and deals (Regulation on the price corridor, clauses 5.3 and 5.4)."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db.models import F, Q

from exchange.core.amounts import padded
from exchange.core.errors import Refused
from exchange.core.words import _, grouped
from exchange.corridors import rules
from exchange.corridors.choices import Choices, Readings
from exchange.corridors.models import Corridor
from exchange.corridors.rules import Bounds, Stage
from exchange.markets.models import Group


def bounds_text(bounds: Bounds, currency: str) -> str:
    said = _("from {lower} to {upper} {currency}")
    if bounds.lower is None or bounds.upper is None:
        said = _("up to {upper} {currency}") if bounds.lower is None else _("from {lower} {currency}")
    return said.format(
        currency=currency, **{side: grouped(value or Decimal("0.00")) for side, value in vars(bounds).items()}
    )


class Corridors:
    """A group's published corridors, read once."""

    def __init__(self, group: Group) -> None:
        self.group = group
        self._rows = list(
            Corridor.objects.filter(Q(ends_at=None) | Q(ends_at__gt=F("starts_at")), group=group).exclude(
                starts_at=None
            )
        )
        self._choices: dict[tuple[int, ...], Choices] = {}

    def _in_force(self, at: datetime) -> list[Corridor]:
        return [
            row
            for row in self._rows
            if row.starts_at and row.starts_at <= at and (row.ends_at is None or at < row.ends_at)
        ]

    def choices(self, at: datetime) -> Choices:
        """The market's lists of terms, with the values that the corridors then in force name."""
        rows = self._in_force(at)
        if (key := tuple(row.pk for row in rows)) not in self._choices:
            self._choices[key] = Choices(self.group.market_id, [row.terms for row in rows])
        return self._choices[key]

    def applying(
        self,
        *,
        stage: Stage,
        at: datetime,
        currency: str,
        terms: Mapping[str, str] | None = None,
        readings: Readings | None = None,
    ) -> list[Corridor]:
        """A term that is not given excuses from none. Ours: nor does another currency, which is refused."""
        found = [
            row
            for row in self._in_force(at)
            if Stage(row.stage).covers(stage)
            if not (row.terms and self.choices(at).excuses(row.terms, terms or {}, readings))
        ]
        own = [row for row in found if row.currency == currency]
        if found and not own:
            said = _("The corridor of {group} is in {own}, so a price in {currency} cannot be taken.")
            raise Refused(said.format(group=self.group, own=found[0].currency, currency=currency))
        return own

    def bounds(
        self,
        *,
        stage: Stage,
        at: datetime,
        currency: str,
        terms: Mapping[str, str] | None = None,
        readings: Readings | None = None,
    ) -> Bounds:
        rows = self.applying(stage=stage, at=at, currency=currency, terms=terms, readings=readings)
        return rules.narrowest(row.bounds for row in rows)

    def require(
        self,
        price: Decimal,
        *,
        stage: Stage,
        at: datetime,
        currency: str,
        terms: Mapping[str, str] | None = None,
        readings: Readings | None = None,
    ) -> None:
        for row in self.applying(stage=stage, at=at, currency=currency, terms=terms, readings=readings):
            if not row.bounds.allow(price):
                said = _("The price {price} is outside corridor {number} of {group}, {bounds}.")
                shown = {"price": grouped(padded(price)), "bounds": bounds_text(row.bounds, currency)}
                raise Refused(said.format(number=row.pk, group=self.group, **shown))

    def require_on_day(self, price: Decimal, *, day: date, currency: str, terms: Mapping[str, str]) -> None:
        """For a deal whose time is not known: it passes if it would have at any moment of its day."""
        if not self._rows:
            return
        start, end = (self.group.market.midnight_before(each) for each in (day, day + timedelta(1)))
        changes = {at for row in self._rows for at in (row.starts_at, row.ends_at) if at and start < at < end}
        refusals = []
        for at in (start, *sorted(changes)):
            try:
                self.require(price, stage=Stage.TRADING, at=at, currency=currency, terms={"quotation": "", **terms})
            except Refused as refusal:
                refusals.append(refusal)
            else:
                return
        raise Refused(str(refusals[-1]).removesuffix("."))  # As a row's cause.
