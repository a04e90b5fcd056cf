"""What a person must have seen before the portal takes an order. The server asks, so it holds without scripts too."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from exchange.auctions.rules.coal import Side
from exchange.coal import selectors
from exchange.coal.models import CoalSession
from exchange.coal.rules import prices
from exchange.core.amounts import padded
from exchange.core.words import _, grouped


@dataclass(frozen=True)
class Question:
    """`answer` names the order, so a yes to one order is no yes to another."""

    sentences: list[str]
    answer: str


def side_of(data: Mapping[str, str]) -> Side | None:
    """From whichever button was pressed."""
    given = data.get("side") or data.get("confirmed", "").partition(":")[0]
    return Side(given) if given in list(Side) else None


def question(session: CoalSession, side: Side, price: Decimal, lots: int, data: Mapping[str, str]) -> Question | None:
    """None if the order can go. The script sends back as `total` the sum that it was showing."""
    if session.state != CoalSession.State.RUNNING or price > session.parameters.cap:
        return None  # It will be refused.
    tonnes, answer = lots * session.lot_tonnes, f"{side}:{padded(price)}:{lots}"
    total, warnings = prices.total(price=price, tonnes=tonnes), _far_warnings(session, price)
    if data.get("confirmed") == answer or (data.get("total") == str(total) and not warnings):
        return None
    said = _("Buy {tonnes} t at {price}, for {total} KZT in all?")
    if side == Side.SELL:
        said = _("Sell {tonnes} t at {price}, for {total} KZT in all?")
    asked = said.format(tonnes=grouped(tonnes), price=grouped(padded(price)), total=grouped(total))
    return Question([*warnings, asked], answer)


def _far_warnings(session: CoalSession, price: Decimal) -> list[str]:
    last = selectors.counted_deals().filter(session=session).order_by("number").values_list("deal__price").last()
    reference = padded(last[0]) if last else session.parameters.base_price
    if not prices.is_far(price=price, reference=reference):
        return []
    said = _("This price is more than {percent} percent from the last deal's, {price}.")
    if not last:
        said = _("This price is more than {percent} percent from the base price, {price}.")
    return [said.format(percent=prices.FAR_PERCENT, price=grouped(reference))]
