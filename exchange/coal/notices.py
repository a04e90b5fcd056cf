"""The market's mail. What it says of trading is on the public site too (clause 25)."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from functools import partial

from django.conf import settings

from exchange.coal import participants, routes, selectors
from exchange.coal.models import CoalSession, PriceBreach, Suspension
from exchange.coal.terms import window_text
from exchange.core.amounts import padded
from exchange.core.words import _, grouped
from exchange.notices.services import Message, notify, notify_member, notify_staff

PUBLIC_PAGE = routes.PUBLIC_COAL.url()


def in_local_time(compose: Callable[[], Message]) -> Callable[[], Message]:
    return selectors.local_time()(compose)


def _tell_market(key: str, compose: Callable[[], Message], days: set[date], now: datetime) -> None:
    """Buyers, sellers and the competition agency."""
    members = {row.member_id for day in days for row in participants.buyers(day)}
    members |= {row.seller_id for day in days for row in participants.producers(day)}
    for member_id in sorted(members):
        notify_member(key=key, member_id=member_id, compose=in_local_time(compose), at=now, page=PUBLIC_PAGE)
    tell_outsiders(settings.TROY_COAL_AGENCY_MAIL, key, compose, PUBLIC_PAGE, now)


def tell_outsiders(
    addresses: Sequence[str], key: str, compose: Callable[[], Message], page: str, now: datetime
) -> None:
    def with_link() -> Message:
        message = compose()
        return Message(message.subject, message.body + f"\n\n{settings.TROY_URL}{page}" * bool(settings.TROY_URL))

    for address in addresses:
        notify(key=key, address=address, compose=in_local_time(with_link), at=now, language="ru")


def no_agency_warning() -> str:
    return _("TROY_COAL_AGENCY_MAIL is not set, so the competition agency gets no notice of trading by mail.")


def zone_note() -> str:
    return _("Times are those of {zone}.").format(zone=selectors.ZONE.key)


def hours_note() -> str:
    return _("Each session lasts an hour. Only collateral that has come beforehand counts.") + f" {zone_note()}"


def _line(row: CoalSession) -> str:
    said = _("{at}: {code}, {goods}, {basis}. A lot is {tonnes} t. Shipment: {months}.")
    specification = row.specification
    goods = ", ".join(filter(None, (specification.group.name, specification.quality)))
    facts = {"code": specification, "goods": goods, "basis": specification.basis, "months": window_text(row.shipping)}
    return said.format(at=row.starts_at, tonnes=grouped(row.lot_tonnes), **facts)


def tell_of_sessions(rows: Sequence[CoalSession], now: datetime) -> None:
    def compose() -> Message:
        subject = _("Notice of trading in coal from {day}").format(day=rows[0].day)
        return Message(subject, "\n".join([*map(_line, rows), "", hours_note()]))

    _tell_market(f"coal:{rows[0].pk}:announced", compose, {row.day for row in rows}, now)


def tell_of_cancelling(row: CoalSession, now: datetime) -> None:
    def compose() -> Message:
        subject = _("Coal session {number} of {day} is cancelled").format(number=row, day=row.day)
        return Message(subject, f"{_line(row)}\n\n{row.reason}")

    _tell_market(f"coal:{row.pk}:cancelled", compose, {row.day}, now)


def tell_of_suspension(row: Suspension, now: datetime) -> None:
    def compose() -> Message:
        if row.ended_at:
            return Message(_("Trading in coal has resumed"), _("Each instrument starts from a new base price."))
        return Message(_("Trading in coal is suspended"), row.reason)

    _tell_market(f"coal:suspension:{row.pk}:{bool(row.ended_at)}", compose, {selectors.day_at(now)}, now)


def breach_sentence(row: PriceBreach) -> str:
    said = _("Session {number} had no buy orders, and the price of {price} was not lowered.")
    return said.format(number=row.session_id, price=grouped(padded(row.asked)))


def tell_of_breach(row: PriceBreach, now: datetime) -> None:
    tell_seller(
        f"coal:{row.session_id}:price:{row.producer_id}",
        row.producer.code,
        partial(breach_sentence, row),
        row.session.day,
        now,
    )


def tell_seller(key: str, producer: str, sentence: Callable[[], str], day: date, now: datetime) -> None:
    """And the staff who run the market."""

    def compose() -> Message:
        return Message(_("{producer}: a duty under the coal rules is not met").format(producer=producer), sentence())

    for row in (row for row in participants.producers(day) if row.member.code == producer):
        notify_member(key=key, member_id=row.seller_id, compose=compose, at=now, page=routes.COAL_PLANS.url())
    notify_staff(key=key, compose=compose, at=now, to=lambda user: user.can_run_auctions)
