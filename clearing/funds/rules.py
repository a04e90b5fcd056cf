"""Ours: the specification says nothing of withdrawals.

An estimate is the session's own arithmetic on what is known so far. Free funds take the cautious side of it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from clearing.sessions import rules as session
from exchange.core.amounts import ZERO, exact, round_half_away_from_zero
from fees.tariffs import rules as fees


@dataclass(frozen=True)
class Mark:
    """What the next session would use for a series if it ran now."""

    series: str
    previous_price: Decimal
    price: Decimal
    reference_price: Decimal
    tick: Decimal
    tick_value: Decimal
    next_tick_value: Decimal
    next_price_limit: Decimal
    margin_multiplier: Decimal
    executes: bool

    def fee(self, *, quantity: int, as_market_maker: bool, terms: fees.FeeTerms) -> Decimal:
        amount = fees.trade_amount(
            reference_price=self.reference_price, quantity=quantity, tick_value=self.tick_value, tick=self.tick
        )
        return fees.fee(amount=amount, as_market_maker=as_market_maker, terms=terms)


@dataclass(frozen=True)
class Holding:
    """An account in one series: its cleared position, and the sum of its trades since."""

    opening: int = 0
    cleared_deposit_margin: Decimal = ZERO
    lots: int = 0
    cost: Decimal = ZERO  # Σ signed lots × price.
    fees: Decimal = ZERO

    @exact
    def trading(self, *, lots: int, cost: Decimal, fees: Decimal) -> "Holding":
        return replace(self, lots=self.lots + lots, cost=self.cost + cost, fees=self.fees + fees)


@dataclass(frozen=True)
class Line:
    mark: Mark
    holding: Holding

    @property
    def position(self) -> int:
        return self.holding.opening + self.holding.lots

    @property
    @exact
    def unrounded_margin(self) -> Decimal:
        """`sessions.rules.variation_margin`, with the trades already summed."""
        mark, held = self.mark, self.holding
        return (
            (self.position * mark.price - held.opening * mark.previous_price - held.cost) * mark.tick_value / mark.tick
        )

    @property
    def variation_margin(self) -> Decimal:
        return round_half_away_from_zero(self.unrounded_margin)

    @property
    def deposit_margin(self) -> Decimal:
        return session.deposit_margin(
            position=0 if self.mark.executes else self.position,
            multiplier=self.mark.margin_multiplier,
            price_limit=self.mark.next_price_limit,
            tick_value=self.mark.next_tick_value,
            tick=self.mark.tick,
        )


@dataclass(frozen=True)
class Outlook:
    """Funds are the last closing plus the cash since. From `variation_margin` to `margin_call`, it is an estimate
    of the next session. `free` is the lesser of the account's `surplus` and of `member_surplus`, the sum over all the
    member's accounts, less the member's gains that are `held_back`; it is never below zero. `priced` is false if a
    trade of the member's cannot be valued for want of a rate; then nothing is free."""

    account: str
    cleared_through: date | None
    closing: Decimal
    cash: Decimal
    funds: Decimal
    variation_margin: Decimal
    fees: Decimal
    deposit_margin: Decimal
    margin_call: Decimal
    reserved: Decimal
    held: Decimal
    free: Decimal
    priced: bool
    surplus: Decimal = ZERO
    member_surplus: Decimal = ZERO
    held_back: Decimal = ZERO


@dataclass(frozen=True)
class Standing:
    account: str
    cleared_through: date | None
    closing: Decimal
    cash: Decimal
    held: Decimal  # For withdrawals that wait for approval.
    lines: Sequence[Line]
    priced: bool = True
    other_surplus: Decimal = ZERO  # Of the member's other accounts together.
    held_back: Decimal = ZERO  # Of the member's gains.

    @property
    def outlook(self) -> Outlook:
        margin = sum((line.variation_margin for line in self.lines), ZERO)
        charged = sum((line.holding.fees for line in self.lines), ZERO)
        deposit = sum((line.deposit_margin for line in self.lines), ZERO)
        # Closing a position frees nothing until a session has cleared it.
        reserved = sum((max(line.deposit_margin, line.holding.cleared_deposit_margin) for line in self.lines), ZERO)
        funds = self.closing + self.cash
        call = session.margin_call(deposit_margin=deposit, closing=funds + margin - charged)
        own = surplus(funds=funds, variation_margin=margin, fees=charged, reserved=reserved, held=self.held)
        member_surplus = own + self.other_surplus
        free = free_funds(surplus=own, member_surplus=member_surplus, held_back=self.held_back)
        return Outlook(
            account=self.account,
            cleared_through=self.cleared_through,
            closing=self.closing,
            cash=self.cash,
            funds=funds,
            variation_margin=margin,
            fees=charged,
            deposit_margin=deposit,
            margin_call=call,
            reserved=reserved,
            held=self.held,
            free=free if self.priced else ZERO,
            priced=self.priced,
            surplus=own,
            member_surplus=member_surplus,
            held_back=self.held_back,
        )


def surplus(*, funds: Decimal, variation_margin: Decimal, fees: Decimal, reserved: Decimal, held: Decimal) -> Decimal:
    """What an account has beyond what it must keep, which may be below zero.

    A loss counts and a gain does not, until a session has cleared it.
    """
    return funds + min(variation_margin, ZERO) - fees - reserved - held


def free_funds(*, surplus: Decimal, member_surplus: Decimal, held_back: Decimal) -> Decimal:
    """A member answers for all its accounts, so none can withdraw what another lacks."""
    return max(min(surplus, member_surplus - held_back), ZERO)


@exact
def moved_price(*, price: Decimal, percent: Decimal, tick: Decimal) -> Decimal:
    """To the nearest tick, halves up."""
    return (2 * price * (100 + percent) + 100 * tick) // (200 * tick) * tick
