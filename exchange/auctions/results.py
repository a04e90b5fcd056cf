"""Sessions and orders as pages and the API give them."""

from dataclasses import dataclass, replace
from datetime import datetime

from exchange.auctions import selectors, sessions
from exchange.auctions.content import Content, content_of
from exchange.auctions.models import Attachment, Auction, Order
from exchange.auctions.rules.timetable import Deadlines
from exchange.markets.models import Admission, Market
from exchange.markets.selectors import Markets
from exchange.members.viewers import Viewer


@dataclass(frozen=True)
class AuctionInfo:
    INLINE = "settings"

    settings: sessions.Settings
    number: int
    market: Market.Code
    state: Auction.State
    starts_at: datetime
    started_at: datetime | None
    published_at: datetime | None
    deadlines: Deadlines | None

    @classmethod
    def at(cls, row: Auction, markets: Markets) -> "AuctionInfo":
        times = (row.starts_at, row.started_at, row.published_at, selectors.deadlines(row, markets))
        return cls(sessions.settings_of(row), row.pk, Market.Code(row.market.code), Auction.State(row.state), *times)


@dataclass(frozen=True)
class OrderInfo:
    """`member`, `reference`, `floor` and `reason` are null in another member's order."""

    INLINE = "content"

    content: Content
    number: int
    auction: int
    side: Admission.Role
    group: str
    unit: str
    state: Order.State
    revision: int
    attachments: list[Attachment.Kind]
    member: str | None
    reference: str | None
    reason: str | None

    @classmethod
    def seen_by(cls, row: Order, viewer: Viewer | None) -> "OrderInfo":
        given, is_own = content_of(row), viewer is not None and viewer.sees(row.member_id)
        return cls(
            content=given if is_own else replace(given, floor=None),
            number=row.pk,
            auction=row.auction_id,
            side=Admission.Role(row.side),
            group=row.group.code,
            unit=row.group.unit,
            state=Order.State(row.state),
            revision=row.revision,
            attachments=sorted({Attachment.Kind(each.kind) for each in row.attachments.all()}),
            member=row.member.code if is_own else None,
            reference=row.reference if is_own else None,
            reason=row.reason if is_own else None,
        )
