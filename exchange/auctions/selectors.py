from datetime import date
from zoneinfo import ZoneInfo

from django.db.models import Func, Prefetch, Q, QuerySet

from exchange.auctions.models import Attachment, Auction, Order
from exchange.auctions.rules import timetable
from exchange.auctions.rules.state import Lot
from exchange.core.errors import NotFound
from exchange.core.words import _
from exchange.markets.selectors import Markets
from exchange.members.viewers import Viewer

_FOR_UPDATE = """
SELECT *, (SELECT at FROM auctions_pulse) AS heard_at, (SELECT max(ended_at) FROM auctions_outage) AS last_outage_at
FROM auctions_auction WHERE id = %s FOR NO KEY UPDATE"""


def auctions() -> QuerySet[Auction]:
    """The sessions of oil products and plywood."""
    return Auction.objects.filter(is_double=False).select_related("market").defer("machine", "buyers")


def auction(number: int, *, locked: bool = False, or_double: bool = False) -> Auction:
    """The session with this number, with its row locked if asked. A coal session is found only with `or_double`."""
    # Raw, because each bid and each look at the screen starts here, and building the query costs more than running it.
    for found in Auction.objects.raw(_FOR_UPDATE if locked else _FOR_UPDATE.partition(" FOR")[0], [number]):
        if found.is_double and not or_double:
            raise NotFound(
                _("Auction {number} is a coal session, which has pages and routes of its own.").format(number=number)
            )
        return found
    raise NotFound(_("There is no auction {number}.").format(number=number))


def day_of(row: Auction) -> date:
    """The day of a session, by its market's clock."""
    return row.market.day_at(row.started_at or row.starts_at)


def deadlines(row: Auction, markets: Markets) -> timetable.Deadlines | None:
    """The deadlines that come before a session. None if it may be held at any hour."""
    if row.any_hour:
        return None
    market, day = row.market, row.market.day_at(row.starts_at)
    return timetable.deadlines(
        rulebook=market.code, day=day, calendar=markets.calendar(market), zone=ZoneInfo(market.zone)
    )


def orders(viewer: Viewer | None) -> QuerySet[Order]:
    """The orders that the viewer may see. With no viewer, those in published registers."""
    files = Prefetch("attachments", Attachment.objects.defer("content").order_by("id"))
    rows = (
        Order.objects.select_related("member", "group", "auction__market")
        .defer("auction__machine")
        .prefetch_related(files)
    )
    published = Q(state=Order.State.ACCEPTED, auction__published_at__isnull=False)
    if viewer is None:
        return rows.filter(published)
    return (
        rows
        if viewer.is_exchange
        else rows.filter(published | Q(member=viewer.member_id) | Q(state=Order.State.ACCEPTED, side="seller"))
    )


def order(number: int, viewer: Viewer | None, *, own: bool = False) -> Order:
    """The order with this number, or `NotFound`. With `own`, it must be the viewer's."""
    found = orders(viewer).filter(pk=number).first()
    if found is None or (own and not (viewer and viewer.sees(found.member_id))):
        raise NotFound(_("There is no order {number}.").format(number=number))
    return found


def order_id_of(lot: Lot) -> int:
    """The id of the order that a lot came from."""
    return int(lot.origin.removeprefix("L"))


def attachment(row: Order, kind: str) -> Attachment | None:
    """An order's newest attachment of one kind."""
    return Attachment.objects.filter(order=row, kind=kind).order_by("id").last()


def attachment_digests(row: Order) -> dict[str, bytes]:
    """By kind, the SHA-256 of an order's newest attachment. The files themselves stay in the database."""
    files = Attachment.objects.filter(order=row).annotate(digest=Func("content", function="sha256")).order_by("id")
    return {kind: bytes(digest) for kind, digest in files.values_list("kind", "digest")}
