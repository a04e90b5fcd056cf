"""The market's mail. What it says of trading is on the public site too (clause 25)."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from functools import partial

from django.conf import settings

from exchange.coal import participants, routes, selectors
from exchange.coal.models import BaseCorrection, CoalSession, PriceBreach, Suspension
from exchange.coal.terms import window_text
from exchange.core.amounts import padded
from exchange.core.words import _, grouped
from exchange.deals.models import Deal
from exchange.notices.services import Message, notify, notify_member, notify_staff

PUBLIC_PAGE = routes.PUBLIC_COAL.url()


def in_local_time(compose: Callable[[], Message]) -> Callable[[], Message]:
    return selectors.local_time()(compose)


def _tell_market(key: str, compose: Callable[[], Message], days: set[date], now: datetime) -> None:
    """Buyers, sellers and the competition agency."""
    _tell_traders(key, compose, days, now)
    tell_outsiders(settings.TROY_COAL_AGENCY_MAIL, key, compose, PUBLIC_PAGE, now)


def _tell_traders(key: str, compose: Callable[[], Message], days: set[date], now: datetime) -> None:
    members = {row.member_id for day in days for row in participants.buyers(day)}
    members |= {row.seller_id for day in days for row in participants.producers(day)}
    for member_id in sorted(members):
        notify_member(key=key, member_id=member_id, compose=in_local_time(compose), at=now, page=PUBLIC_PAGE)


def tell_outsiders(
    addresses: Sequence[str], key: str, compose: Callable[[], Message], page: str, now: datetime
) -> None:
    def with_link() -> Message:
        message = compose()
        return Message(message.subject, message.body + f"\n\n{settings.TROY_URL}{page}" * bool(settings.TROY_URL))

    for address in addresses:
        notify(key=key, address=address, compose=in_local_time(with_link), at=now, language="ru")


def no_agency_warning() -> str:
    return _(
        "Troy cannot mail the competition agency: that needs TROY_COAL_AGENCY_MAIL and a mail server. "
        "No session opens unless the agency is told in time. Set them, or record a notice that was given otherwise."
    )


def can_mail_agency() -> bool:
    return bool(settings.TROY_COAL_AGENCY_MAIL and settings.EMAIL_HOST)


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


def announcement_key(first_number: int) -> str:
    return f"coal:{first_number}:announced"


def agency_key(key: str) -> str:
    """Its mail has a key of its own, so that it is still known for the agency's once the address has changed."""
    return f"{key}:agency"


def _announcement(rows: Sequence[CoalSession]) -> Message:
    subject = _("Notice of trading in coal from {day}").format(day=rows[0].day)
    return Message(subject, "\n".join([*map(_line, rows), "", hours_note()]))


def tell_of_sessions(rows: Sequence[CoalSession], now: datetime) -> None:
    key = announcement_key(rows[0].pk)
    _tell_traders(key, partial(_announcement, rows), {row.day for row in rows}, now)
    tell_agency(key, rows, now)


def tell_agency(key: str, rows: Sequence[CoalSession], now: datetime) -> None:
    tell_outsiders(settings.TROY_COAL_AGENCY_MAIL, agency_key(key), partial(_announcement, rows), PUBLIC_PAGE, now)


def tell_of_new_hours(row: CoalSession, opens_at: datetime, now: datetime) -> None:
    """After a late opening or a long outage, when traders may have left their screens."""

    def compose() -> Message:
        subject = _("Coal session {number} trades from {start} to {end}")
        body = _("It was held up, and still has its whole hour.")
        return Message(subject.format(number=row, start=opens_at, end=row.closes_at), f"{body} {zone_note()}")

    _tell_traders(f"coal:{row.pk}:hours:{row.version}", compose, {row.day}, now)


def correction_sentence(row: BaseCorrection) -> str:
    said = _("The base price of {code} is corrected from {old} to {new}.")
    return said.format(code=row.specification, old=grouped(padded(row.replaced)), new=grouped(padded(row.price)))


def tell_of_correction(row: BaseCorrection, now: datetime) -> None:
    def compose() -> Message:
        return Message(correction_sentence(row), row.reason)

    _tell_market(f"coal:base:{row.pk}", compose, {selectors.day_at(now)}, now)


def tell_of_lost_base(deal: Deal, later: CoalSession, now: datetime) -> None:
    def compose() -> Message:
        said = _(
            "Deal {deal} no longer counts, but session {number} took its base price from that deal's session. "
            "If the base is still wrong, correct it on the specification's page."
        )
        subject = _("Check the base price of {code}").format(code=later.specification)
        return Message(subject, said.format(deal=deal, number=later))

    notify_staff(key=f"coal:lost-base:{deal.pk}", compose=compose, at=now, to=lambda user: user.can_run_auctions)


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
