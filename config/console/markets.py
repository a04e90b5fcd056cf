"""Which markets this exchange uses. The console keeps the others out of sight, though their pages still open."""

from enum import StrEnum

from exchange.futures.models import Series
from exchange.markets.models import Group, Market


class Business(StrEnum):
    FUTURES = "futures"
    COMMODITIES = "commodities"  # Deals, contracts, collateral and corridors, of any commodity market.
    AUCTIONS = "auctions"
    COAL = "coal"


def businesses() -> set[Business]:
    """A commodity market is in use once it has a product group. A new installation starts with futures."""
    markets = set(Group.objects.values_list("market__code", flat=True).distinct())
    used = {
        Business.FUTURES: not markets or Series.objects.exists(),
        Business.COMMODITIES: bool(markets),
        Business.AUCTIONS: bool(markets - {Market.Code.COAL}),
        Business.COAL: Market.Code.COAL in markets,
    }
    return {business for business, is_used in used.items() if is_used}
