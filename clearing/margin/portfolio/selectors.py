from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from clearing.margin.portfolio.models import Offset, RiskParameters
from exchange.core.amounts import padded


@dataclass(frozen=True)
class MetalTerms:
    asset: str
    effective_from: date
    scan_percent: Decimal
    spread_percent: Decimal

    @classmethod
    def of(cls, row: RiskParameters) -> "MetalTerms":
        return cls(row.instrument.code, row.effective_from, padded(row.scan_percent, 0), padded(row.spread_percent, 0))


@dataclass(frozen=True)
class OffsetTerms:
    effective_from: date
    priority: int
    asset: str
    lots: int
    other_asset: str
    other_lots: int
    credit_percent: Decimal

    @classmethod
    def of(cls, row: Offset) -> "OffsetTerms":
        legs = (row.instrument.code, row.lots, row.other_instrument.code, row.other_lots)
        return cls(row.effective_from, row.priority, *legs, padded(row.credit_percent, 0))


@dataclass(frozen=True)
class Inputs:
    """What a session keeps and seals."""

    metals: list[MetalTerms]
    offsets: list[OffsetTerms]


def risk_parameters() -> QuerySet[RiskParameters]:
    """Every row, by metal and then by day."""
    return RiskParameters.objects.select_related("instrument").order_by("instrument__code", "effective_from")


def offsets() -> QuerySet[Offset]:
    """Every row, by priority and then by day."""
    return Offset.objects.select_related("instrument", "other_instrument").order_by("priority", "effective_from")


def in_force(day: date) -> Inputs:
    """Each metal's and each priority's latest row that applies on a day."""
    metals = {row.instrument_id: row for row in risk_parameters().filter(effective_from__lte=day)}
    pairs = {row.priority: row for row in offsets().filter(effective_from__lte=day)}
    return Inputs(list(map(MetalTerms.of, metals.values())), list(map(OffsetTerms.of, pairs.values())))
