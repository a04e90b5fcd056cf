"""Putting a wrong base price right. Clause 13 does not provide for it, so traders and the agency are told."""

from decimal import Decimal

from exchange.audit import services as audit
from exchange.coal import notices, pricing, selectors
from exchange.coal.models import BaseCorrection, Specification
from exchange.core.errors import Conflict, Refused
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.core.words import _, grouped


def standing_base(specification: Specification, stamp: Stamp) -> pricing.Base:
    """The one that a session opening now would take."""
    base = pricing.base_price(specification, selectors.day_at(stamp.at))
    if base is None:
        raise Refused(_("{code} has no base price. Staff must enter one.").format(code=specification))
    return base


def correct_base(
    *, specification: str, price: Decimal, reason: str, replaces: Decimal | None = None, stamp: Stamp
) -> BaseCorrection:
    """For the instrument's next sessions; one under way keeps its own. Safe to repeat.

    `replaces` is the base that whoever asked was looking at.
    """
    with books_locked():
        base = standing_base(instrument := selectors.specification(specification), stamp)
        if base.correction and (base.price, base.source) == (price, reason):
            return base.correction
        if replaces is not None and replaces != base.price:
            said = _("The base price of {code} has become {price} since this was asked.")
            raise Conflict(said.format(code=instrument, price=grouped(base.price)))
        if price <= 0 or price == base.price:
            said = _("The base price of {code} is {price}. Give another, above zero.")
            raise Refused(said.format(code=instrument, price=grouped(base.price)))
        made = BaseCorrection.objects.create(
            specification=instrument,
            price=price,
            replaced=base.price,
            reason=reason,
            made_at=stamp.at,
            made_by=stamp.actor,
        )
        audit.record(stamp, "coal.base-corrected", instrument, price=price, replaced=base.price, reason=reason)
        notices.tell_of_correction(made, stamp.at)
    return made
