"""What follows from a deal in the layers above, which this one may not import."""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Protocol

from exchange.core.hooks import Hook
from exchange.core.stamp import Stamp
from exchange.deals.models import Deal
from exchange.markets.models import Group, Market
from exchange.members.models import Member


class Desk(Protocol):
    """Called with the books locked."""

    def opened(self, deals: Sequence[Deal], stamp: Stamp) -> list[str]:
        """Open their contracts and hold their collateral. Returns warnings. Every correction ends with it."""

    def has_contract(self, deal_id: int) -> bool: ...

    def attach_form(self, deal: Deal, content: bytes, stamp: Stamp) -> None: ...

    def require_cover(
        self, member: Member, market: Market, day: date, shares: Sequence[tuple[Decimal, Decimal]]
    ) -> None:
        """Refuse unless the collateral that counts covers these prices and quantities.

        It holds none, and needs no lock.
        """

    def hold_order(
        self, member: Member, market: Market, day: date, code: str, share: tuple[Decimal, Decimal], stamp: Stamp
    ) -> None:
        """Hold the share of an order in the book, once `require_cover` has passed it."""

    def free_orders(self, codes: Collection[str], stamp: Stamp) -> None: ...

    def is_signed(self, deal_id: int) -> bool: ...

    def annulled(self, deal: Deal, reason: str, stamp: Stamp, staying: Collection[int]) -> None:
        """`staying` are the parties of its correction, who will hear of that one's contract instead."""


class PriceCorridors(Protocol):
    """Those of one product group."""

    def require_on_day(self, price: Decimal, *, day: date, currency: str, terms: Mapping[str, str]) -> None:
        """Refuse a price that they did not allow at any moment of that day."""


class MarketRules(Protocol):
    """What a market's own rulebook asks of deals in the register. It is made for one import, with the books locked."""

    def faults(
        self,
        *,
        group: Group | None,
        day: date,
        seller_id: int,
        buyer_id: int,
        price: Decimal,
        currency: str,
        basis: str,
    ) -> Sequence[str]:
        """Each rule that an exchange deal made outside Troy's sessions breaks. A new group is None."""

    def gaps(self, *, group: Group | None, day: date, basis: str) -> Sequence[str]:
        """A sentence for each rule that cannot be checked, for want of records."""

    def undone(self, deal: Deal, stamp: Stamp) -> None:
        """Told of a deal that has been annulled or terminated."""


DEAL_DESK = Hook[Desk]("the deals' desk")
CORRIDORS_OF = Hook[Callable[[Group], PriceCorridors]]("a group's price corridors")
RULES_OF = Hook[Callable[[Market], MarketRules | None]]("a market's own rules for deals")


def desk() -> Desk:
    return DEAL_DESK()
