"""What anyone may know of the futures market. It reads a row for each series and session, and nothing of any member."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from clearing.sessions.models import Settlement
from clearing.sessions.rules import PriceSource
from exchange.core.amounts import padded, padded_or_none
from exchange.futures.models import Series


@dataclass(frozen=True)
class PublishedSettlement:
    """Prices are in USD a lot. `open_interest` is the lots held long after the session, and `volume` those traded.

    On a series' first day, `price_change` is from its reference price.
    """

    date: date
    series: str
    settlement_price: Decimal
    price_change: Decimal
    price_source: PriceSource
    final: bool
    volume: int
    open_interest: int
    open_interest_change: int


@dataclass(frozen=True)
class Expiry:
    """`final_price` is null until the session of the execution day has run."""

    series: str
    asset: str
    lot_size: Decimal
    first_trading_day: date
    last_trading_day: date
    execution_day: date
    final_price: Decimal | None


def standing_settlements() -> QuerySet[Settlement]:
    """Of the sessions that have run and are not reversed."""
    return Settlement.objects.filter(session__reversal=None).select_related("session", "series")


def published(rows: Sequence[Settlement]) -> list[PublishedSettlement]:
    earlier = Settlement.objects.filter(
        session__in={row.session.previous_id for row in rows}, series__in={row.series_id for row in rows}
    )
    before = {
        (session, series): lots for session, series, lots in earlier.values_list("session", "series", "open_interest")
    }
    return [
        PublishedSettlement(
            date=row.session.date,
            series=row.series.code,
            settlement_price=padded(row.price),
            price_change=padded(row.price - row.previous_price),
            price_source=PriceSource(row.price_source),
            final=row.is_final,
            volume=row.lots,
            open_interest=row.open_interest,
            open_interest_change=row.open_interest - before.get((row.session.previous_id or 0, row.series_id), 0),
        )
        for row in rows
    ]


def expiries(rows: Sequence[Series]) -> list[Expiry]:
    finals = dict(standing_settlements().filter(is_final=True, series__in=rows).values_list("series", "price"))
    return [
        Expiry(
            series=row.code,
            asset=row.instrument.code,
            lot_size=padded(row.lot_size, 0),
            first_trading_day=row.first_trading_day,
            last_trading_day=row.last_trading_day,
            execution_day=row.execution_day,
            final_price=padded_or_none(finals.get(row.pk)),
        )
        for row in rows
    ]
