"""The share of collateral that an order holds."""

from collections.abc import Collection, Sequence
from datetime import date, timedelta
from decimal import Decimal

from clearing.collateral import moves, rules, selectors
from clearing.collateral.models import Hold
from exchange.audit import services as audit
from exchange.core.amounts import from_kopecks, padded, to_kopecks
from exchange.core.codes import fold
from exchange.core.errors import Conflict, NotFound, Refused
from exchange.core.stamp import Stamp
from exchange.core.words import _, grouped
from exchange.intake.texts import shown
from exchange.markets.models import Market, MarketTerms
from exchange.markets.selectors import Markets, lacks_role
from exchange.markets.services import MAX_TERM_DAYS, cover_terms_from
from exchange.members.models import Member

MAX_SHARE = Decimal("999999999999.99")


def new_hold(
    member: Member, kind: Hold.Kind, reference: str, terms: MarketTerms, price: Decimal, quantity: Decimal, stamp: Stamp
) -> Hold:
    price = terms.notional_price or price
    required = rules.share(price=price, quantity=quantity, percent=terms.collateral_percent)
    if min(price, quantity) <= 0 or required > MAX_SHARE:
        said = _("{reference}: price and quantity must be above zero, and their collateral no more than {most}.")
        raise Refused(said.format(reference=reference, most=grouped(MAX_SHARE)))
    basis = {"price": price, "quantity": quantity, "percent": terms.collateral_percent, "currency": terms.currency}
    named = {"member": member, "kind": kind, "reference": reference, "key": fold(reference)}
    return Hold(market_id=terms.market_id, required=to_kopecks(required), opened_at=stamp.at, **basis, **named)


def shortfall(booking: moves.Booking, hold: Hold, terms: MarketTerms, trading_day: date) -> str:
    """Why the deposit that counts does not cover a new hold; blank if it does."""
    calendar = booking.markets.calendar(booking.markets.by_id[terms.market_id])
    last_day = rules.last_deposit_day(trading_day=trading_day, working_days=terms.deposit_days, calendar=calendar)
    counted = booking.counted(hold, last_day)
    if counted >= hold.required:
        return ""
    said = _(
        "{reference} needs {required} {currency} of collateral, but {member} has {counted} free that came by {day}."
    )
    amounts = {"required": grouped(from_kopecks(hold.required)), "counted": grouped(from_kopecks(counted))}
    return said.format(reference=hold.reference, currency=hold.currency, member=hold.member, day=last_day, **amounts)


def require_cover(member: Member, market: Market, day: date, shares: Sequence[tuple[Decimal, Decimal]]) -> None:
    """For an auction, where nothing is held until the deal. Each share is a price and a quantity."""
    markets = Markets()
    terms = markets.terms(market, day)
    percent, currency = terms.collateral_percent, terms.currency
    required = sum(
        rules.share(price=terms.notional_price or price, quantity=quantity, percent=percent)
        for price, quantity in shares
    )
    last_day = rules.last_deposit_day(
        trading_day=day, working_days=terms.deposit_days, calendar=markets.calendar(market)
    )
    counted = from_kopecks(
        max(selectors.free_kopecks(member.pk, currency) - selectors.late_kopecks(member.pk, currency, last_day), 0)
    )
    if counted < required:
        said = _(
            "That needs {required} {currency} of collateral in all, but {member} has {counted} free that came by {day}."
        )
        raise Refused(
            said.format(
                required=grouped(required), currency=currency, member=member, counted=grouped(counted), day=last_day
            )
        )


def hold_order(
    *,
    member: Member,
    market: Market,
    side: str,
    reference: str,
    price: Decimal,
    quantity: Decimal,
    trading_day: date,
    stamp: Stamp,
) -> tuple[Hold, bool]:
    """Refused unless the deposit that counts covers it. Also says whether it is new: the same again changes nothing."""
    placed, today = f"{market} {side} {trading_day} {padded(price)} {padded(quantity)}", market.day_at(stamp.at)
    with moves.booking(stamp) as booking:
        if made := _order(member, reference):
            if made.placed != placed or made.state != Hold.State.OPEN:
                raise Conflict(_("Order {reference} has other content, or has ended.").format(reference=made.reference))
            return made, False
        if not today <= trading_day <= today + timedelta(MAX_TERM_DAYS):
            raise Refused(_("The trading day must be today, or within {most} days.").format(most=MAX_TERM_DAYS))
        cover_terms_from(market, [trading_day])
        terms = booking.markets.terms(market, trading_day)
        if not terms.collateral_percent:
            raise Refused(_("This market asks for no collateral."))
        if not booking.markets.admits(market, member.pk, side, trading_day):
            raise Refused(lacks_role(member, side))
        hold = new_hold(member, Hold.Kind.ORDER, reference, terms, price, quantity, stamp)
        if why := shortfall(booking, hold, terms, trading_day):
            raise Refused(why)
        hold.placed = placed
        booking.fill(hold)
        booking.store()
        audit.record(stamp, "collateral.held", hold, amount=from_kopecks(hold.required), currency=hold.currency)
    return hold, True


def free_order(*, member: Member, reference: str, stamp: Stamp) -> Hold:
    """For an order that is cancelled, expired or filled. What its deals took over stays with them. Safe to repeat."""
    with moves.booking(stamp) as booking:
        hold = _order(member, reference)
        if hold is None:
            said = _("{member} has no order {reference} with collateral.")
            raise NotFound(said.format(member=member, reference=shown(reference)))
        if hold.state == Hold.State.OPEN:
            booking.close(hold, Hold.State.RELEASED)
            audit.record(stamp, "collateral.released", hold)
    return hold


def book_key(code: str) -> str:
    """A folded reference has no small letters, so no other trading system's order can have this key."""
    return f"book:{code}"


def hold_in_book(
    member: Member, market: Market, day: date, code: str, share: tuple[Decimal, Decimal], stamp: Stamp
) -> None:
    """For an order in the coal market's own book, whose journal is its record."""
    with moves.booking(stamp, covering=False) as booking:
        hold = new_hold(member, Hold.Kind.ORDER, code, booking.markets.terms(market, day), *share, stamp)
        hold.key = book_key(code)
        booking.fill(hold)


def free_in_book(codes: Collection[str], stamp: Stamp) -> None:
    if codes:
        with moves.booking(stamp) as booking:
            for hold in Hold.objects.filter(
                kind=Hold.Kind.ORDER, key__in=map(book_key, codes), state=Hold.State.OPEN
            ).order_by("id"):
                booking.close(hold, Hold.State.RELEASED)


def _order(member: Member, reference: str) -> Hold | None:
    return Hold.objects.filter(member=member, kind=Hold.Kind.ORDER, key=fold(reference)).first()


def change_filled(booking: moves.Booking, order: Hold, quantity: Decimal) -> None:
    """The order holds the share only of what deals have not taken over."""
    order.filled += quantity
    left = max(order.quantity - order.filled, Decimal(0))
    booking.require(order, to_kopecks(rules.share(price=order.price, quantity=left, percent=order.percent)))
