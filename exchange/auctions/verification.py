"""Checks that each auction's journal, replayed, gives the deals that the register has."""

from decimal import Decimal

from exchange.auctions import exporting, replaying
from exchange.auctions.models import Auction, Cover
from exchange.core.differences import Difference
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.deals.importers import AUCTION_PREFIX
from exchange.deals.models import Deal


def check_journals() -> None:
    for auction in Auction.objects.exclude(machine=None).order_by("id").iterator():
        place, prefix = _("Auction {number}").format(number=auction), f"{AUCTION_PREFIX}{auction}-"
        lines = (line.encode() for line in exporting.stored_lines(auction))
        try:
            replayed = replaying.deals_of(lines, place, lambda said: None)
        except Refused as refusal:
            raise Difference(place, str(refusal).removeprefix(place).strip(",:. ")) from None
        expected = {
            name: (seller, buyer, Decimal(str(price)), Decimal(str(quantity)))
            for name, (_at, _lot, seller, buyer, price, quantity, _basis) in replayed.items()
        }
        rows = Deal.objects.filter(key__startswith=prefix, annulment=None).values_list(
            "code", "seller__code", "buyer__code", "price", "quantity"
        )
        stored = {code.removeprefix(prefix): tuple(rest) for code, *rest in rows}
        # The journal has a deal, or its annulment, a moment before the register does.
        on_the_way = {row.name for row in auction.lots.all() if row.recorded != row.content["status"]}
        for name in sorted((expected.keys() | stored.keys()) - on_the_way):
            if expected.get(name) != stored.get(name):
                raise Difference(
                    place, _("its journal and the register differ on deal {code}").format(code=prefix + name)
                )


def check_covers() -> None:
    """No collateral stays held for a session that is over, but for a deal on its way to the register."""
    over = Cover.objects.filter(is_open=True, auction__state__in=[Auction.State.ENDED, Auction.State.CANCELLED])
    for row in over.filter(auction__has_unrecorded=False).order_by("id"):
        if not row.auction.lots.filter(name=row.lot).exclude(fault="").exists():
            place = _("Auction {number}").format(number=row.auction_id)
            raise Difference(place, _("it is over, but {reference} still holds collateral").format(reference=row))


CHECKS = [check_journals, check_covers]
