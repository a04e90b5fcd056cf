"""Risk parameters as members read them."""

from dataclasses import dataclass
from datetime import date, datetime

from clearing.margin.portfolio import selectors
from clearing.margin.portfolio.models import Announced
from clearing.margin.portfolio.selectors import MetalTerms, OffsetTerms
from exchange.futures.limits import LimitState


@dataclass(frozen=True)
class PublishedMetal:
    """`published_at` is null for a row that was loaded as history."""

    INLINE = "terms"

    terms: MetalTerms
    state: LimitState
    published_at: datetime | None
    short_notice_reason: str


@dataclass(frozen=True)
class PublishedOffset:
    """With a `credit_percent` of 0, it ends the offset of its priority."""

    INLINE = "terms"

    terms: OffsetTerms
    state: LimitState
    published_at: datetime | None
    short_notice_reason: str


@dataclass(frozen=True)
class PublishedParameters:
    """Those in force today, and those that are coming. A session uses the ones of the next working day."""

    metals: list[PublishedMetal]
    offsets: list[PublishedOffset]


def present_and_coming(today: date) -> PublishedParameters:
    def notice(row: Announced) -> tuple[LimitState, datetime | None, str]:
        state = LimitState.COMING if row.effective_from > today else LimitState.IN_FORCE
        # The reason of a row that Troy never published was written for staff alone.
        return state, row.published_at, row.short_notice_reason if row.published_at else ""

    now = selectors.in_force(today)
    metals = (PublishedMetal(MetalTerms.of(row), *notice(row)) for row in selectors.risk_parameters())
    offsets = (PublishedOffset(OffsetTerms.of(row), *notice(row)) for row in selectors.offsets())
    return PublishedParameters(
        [each for each in metals if each.state == LimitState.COMING or each.terms in now.metals],
        [each for each in offsets if each.state == LimitState.COMING or each.terms in now.offsets],
    )
