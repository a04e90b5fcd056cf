"""What orders and deals do to collateral."""

from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from clearing.collateral import moves, rules
from clearing.collateral.models import Deposit, Hold
from clearing.collateral.selectors import due_of
from exchange.audit import services as audit
from exchange.core.amounts import from_kopecks, to_kopecks
from exchange.core.codes import fold
from exchange.core.errors import Conflict, NotFound, Refused
from exchange.core.labels import word
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.core.words import _, grouped
from exchange.deals.models import Deal
from exchange.intake.texts import shown
from exchange.markets.models import Market, MarketTerms
from exchange.markets.selectors import Markets
from exchange.markets.services import cover_terms_from
from exchange.members.models import Member

MAX_SHARE = Decimal("999999999999.99")


def _new_hold(terms: MarketTerms, price: Decimal, quantity: Decimal, stamp: Stamp) -> Hold:
    price = terms.notional_price or price
    required = rules.share(price=price, quantity=quantity, percent=terms.collateral_percent)
    if not 0 < required <= MAX_SHARE:
        raise Refused(_("The collateral would be {amount}, which is out of range.").format(amount=grouped(required)))
    basis = {"price": price, "quantity": quantity, "percent": terms.collateral_percent}
    return Hold(
        market_id=terms.market_id, currency=terms.currency, required=to_kopecks(required), opened_at=stamp.at, **basis
    )


def _counted(hold: Hold, market: Market, terms: MarketTerms, day: date, markets: Markets) -> tuple[int, date]:
    last_day = rules.last_deposit_day(
        trading_day=day, working_days=terms.deposit_days, calendar=markets.calendar(market)
    )
    return moves.counted_kopecks(hold.member_id, hold.currency, last_day), last_day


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
    with books_locked():
        cover_terms_from(market, [trading_day])
        markets = Markets()
        terms = markets.terms(market, trading_day)
        if not terms.collateral_percent:
            raise Refused(_("This market asks for no collateral."))
        hold = _new_hold(terms, price, quantity, stamp)
        hold.member, hold.kind, hold.reference, hold.key = member, Hold.Kind.ORDER, reference, fold(reference)
        if made := Hold.objects.filter(member=member, kind=hold.kind, key=hold.key).first():
            if (made.market_id, made.price, made.quantity) != (market.pk, hold.price, quantity):
                raise Conflict(
                    _("Order {reference} already holds collateral, with other content.").format(
                        reference=made.reference
                    )
                )
            return made, False
        if not markets.admits(market, member.pk, side, trading_day):
            raise Refused(
                _("{member} does not have the role of {role} in this market on that day.").format(
                    member=member, role=word(side)
                )
            )
        counted, last_day = _counted(hold, market, terms, trading_day, markets)
        if counted < hold.required:
            said = _(
                "The order needs {required} {currency} of collateral, but {member} has {counted} free "
                "that came by {day}."
            )
            amounts = {"required": grouped(from_kopecks(hold.required)), "counted": grouped(from_kopecks(counted))}
            raise Refused(said.format(currency=hold.currency, member=member, day=last_day, **amounts))
        moves.fill(hold, stamp)
        audit.record(stamp, "collateral.held", hold, amount=from_kopecks(hold.required), currency=hold.currency)
    return hold, True


def free_order(*, member: Member, reference: str, stamp: Stamp) -> Hold:
    """For an order that is cancelled or has expired. What its deals took over stays with them. Safe to repeat."""
    with books_locked():
        hold = Hold.objects.filter(member=member, kind=Hold.Kind.ORDER, key=fold(reference)).first()
        if hold is None:
            raise NotFound(
                _("{member} has no order {reference} with collateral.").format(
                    member=member, reference=shown(reference)
                )
            )
        if hold.state == Hold.State.OPEN:
            moves.close(hold, Hold.State.RELEASED, reason="", due=None, stamp=stamp)
            audit.record(stamp, "collateral.released", hold)
    return hold


def hold_deal(deal: Deal, markets: Markets, stamp: Stamp) -> Iterator[str]:
    """A deal has happened, so it holds what there is. Yields a warning for a side that was not covered in time."""
    terms = markets.terms(deal.market, deal.date)
    sides = ((deal.seller, deal.sell_order), (deal.buyer, deal.buy_order))
    for member, order in sides if terms.collateral_percent else ():
        hold = _new_hold(terms, deal.price, deal.quantity, stamp)
        hold.member, hold.kind, hold.deal, hold.refund_days = member, Hold.Kind.DEAL, deal, terms.refund_days
        hold.reference, hold.key = deal.code, f"{deal.key}:{deal.revision}"
        Deposit.objects.get_or_create(member=member, currency=hold.currency)  # So that a shortfall shows.
        _take_over(member, order, deal, stamp)
        counted, last_day = _counted(hold, deal.market, terms, deal.date, markets)
        moves.fill(hold, stamp)
        moves.cover_shortfalls(member.pk, hold.currency, stamp)
        if counted < hold.required:
            said = _(
                "Deal {code} needs {required} {currency} of collateral, but {member} has {counted} free "
                "that came by {day}."
            )
            amounts = {"required": grouped(from_kopecks(hold.required)), "counted": grouped(from_kopecks(counted))}
            yield said.format(code=deal, currency=hold.currency, member=member, day=last_day, **amounts)


def _take_over(member: Member, order: str, deal: Deal, stamp: Stamp) -> None:
    """Free the share of the order's quantity that has become this deal."""
    orders = Hold.objects.filter(
        member=member, kind=Hold.Kind.ORDER, key=fold(order), market=deal.market, state=Hold.State.OPEN
    )
    for hold in orders if order and deal.revision == 1 else ():  # A correction's first revision has done it.
        hold.filled = min(hold.filled + deal.quantity, hold.quantity)
        left = rules.share(price=hold.price, quantity=hold.quantity - hold.filled, percent=hold.percent)
        moves.lower(hold, to_kopecks(left), stamp)
        if not left:
            Hold.objects.filter(pk=hold.pk).update(state=Hold.State.RELEASED, closed_on=moves.day_of(hold, stamp))


def open_holds(deal: Deal) -> QuerySet[Hold]:
    return Hold.objects.filter(deal=deal, state=Hold.State.OPEN).select_related("member", "market").order_by("id")


def start_refund_term(deal: Deal, submitted_on: date) -> None:
    """Ours: from the first submission. A refusal does not put the refund off."""
    open_holds(deal).filter(submitted_on=None).update(submitted_on=submitted_on)


def close_deal_holds(deal: Deal, *, forfeiting: Collection[int | None] = (), reason: str, stamp: Stamp) -> list[Hold]:
    """Free what the deal still holds, but for the members, by id, who forfeit it."""
    holds, markets = list(open_holds(deal)), Markets()
    for hold in holds:
        state = Hold.State.FORFEITED if hold.member_id in forfeiting else Hold.State.RELEASED
        moves.close(hold, state, reason=reason, due=due_of(hold, markets), stamp=stamp)
        audit.record(stamp, f"collateral.{state}", hold, amount=from_kopecks(hold.held), currency=hold.currency)
    return holds
