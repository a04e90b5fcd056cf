"""A corridor's life (Regulation on the price corridor, chapter 5). Each step is safe to repeat, but for drafting."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import partial

from django.db.models import F

from exchange.audit import services as audit
from exchange.core.errors import Conflict, Refused
from exchange.core.labels import word
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.corridors import calculating, notices, selectors
from exchange.corridors.choices import Choices
from exchange.corridors.models import Corridor
from exchange.corridors.rules import Stage
from exchange.deals.models import Terms
from exchange.deals.terms import Term, folded, term_name
from exchange.markets.selectors import Markets, group_by_code
from exchange.markets.services import cover_terms_from
from exchange.notices.services import Message, notify_staff

State = Corridor.State


def draft(
    *,
    first_day: date,
    last_day: date | None = None,
    stage: str = Stage.UNIFIED,
    replaces: int | None = None,
    note: str = "",
    calculation: int | None = None,
    group: str = "",
    currency: str = "",
    lower: Decimal | None = None,
    upper: Decimal | None = None,
    terms: Sequence[Term] = (),
    stamp: Stamp,
) -> Corridor:
    """Draft a corridor.

    From a calculation or, with a note of how they were found, from bounds worked out by hand (clause 4.1).
    """
    has_bounds = (lower, upper) != (None, None)
    if calculation and not (group or currency or has_bounds or terms):
        source = calculating.calculation(calculation)
        row = Corridor(calculation=source, group=source.group, currency=source.currency, **vars(source.bounds))
        working = calculating.working_of(source)
        terms, quotation = (
            working.inputs.terms,
            Terms.objects.get(pk=working.taken.terms_ids[0]).values.get("quotation", ""),
        )
    elif not calculation and group and currency and has_bounds and note:
        row, quotation = Corridor(group=group_by_code(group), currency=currency, lower=lower, upper=upper), ""
    else:
        raise Refused(_("Name a calculation alone; or a group, a currency, a bound and a note of how it was found."))
    if lower is not None and upper is not None and lower > upper:
        raise Refused(_("The lower bound is above the upper."))
    if last_day and last_day < first_day:
        raise Refused(_("The period ends before it starts."))
    choices = Choices(row.group.market_id)
    row.terms = {term_name(term.name): choices.spelt(term_name(term.name), term.value) for term in terms}
    for name, value in row.terms.items():
        if value:  # A corridor for a value that no order can have would limit nothing.
            choices.require_offered(name, value)
    if len(folded(terms)) < len(terms):
        raise Refused(_("A term is named twice."))
    if row.group.market.has_premiums:  # A corridor of premiums must not meet a whole price, nor the reverse.
        row.terms.setdefault("quotation", quotation)
    elif any(bound is not None and bound < 0 for bound in vars(row.bounds).values()):
        raise Refused(_("A price cannot be below zero") + ".")
    row.stage, row.first_day, row.last_day, row.note = stage, first_day, last_day, note
    row.made_at, row.made_by = stamp.at, stamp.actor
    with books_locked():
        row.replaces = selectors.corridor(replaces) if replaces else None
        cover_terms_from(row.group.market, [first_day])
        _require_room(row, stamp)
        row.save()
        audit.record(stamp, "corridor.drafted", row, group=row.group.code, **vars(row.bounds))
        notify_staff(
            key=f"corridor:{row}", compose=partial(notices.awaited, row), at=stamp.at, to=lambda user: user.is_chair
        )
    return row


def approve(*, number: int, exception: str = "", stamp: Stamp) -> Corridor:
    """Approve a draft, which is for the chairman or a deputy to do (clause 5.1)."""
    with books_locked():
        row = selectors.corridor(number)
        if row.approved_at and not row.cancelled_at and exception in ("", row.exception):
            return row
        _require_state(row, State.DRAFT, State.APPROVED)
        row.state, row.exception, row.approved_at, row.approved_by = State.APPROVED, exception, stamp.at, stamp.actor
        require_publishable(row, stamp)
        row.save()
        audit.record(stamp, "corridor.approved", row, exception=exception)
    return row


def publish(*, number: int, stamp: Stamp) -> Corridor:
    """Publish an approved corridor.

    It starts with its first day or, if that has begun, now. The one that it replaces ends at that moment.
    """
    with books_locked():
        row = selectors.corridor(number)
        if row.published_at and not row.cancelled_at:
            return row
        _require_state(row, State.APPROVED)
        require_publishable(row, stamp)
        row.published_at, row.starts_at = stamp.at, max(row.group.market.midnight_before(row.first_day), stamp.at)
        _set_end(row, stamp)
        audit.record(stamp, "corridor.published", row)
        notices.tell_participants(row, stamp)
    return row


def cancel(*, number: int, reason: str, as_chair: bool, stamp: Stamp) -> Corridor:
    """Cancel a corridor at once.

    Anyone who drafts can drop a draft. After that it is the chairman's decision (clause 5.1).
    """
    with books_locked():
        row = selectors.corridor(number)
        if row.cancelled_at:
            return row
        row.state = row.state_at(stamp.at)
        _require_state(row, State.DRAFT, State.APPROVED, State.PUBLISHED, State.IN_FORCE)
        if not (as_chair or row.state == State.DRAFT):
            raise Refused(_("Only the chairman or a deputy cancels a corridor that has been approved."))
        row.state, row.reason, row.cancelled_at, row.cancelled_by = State.CANCELLED, reason, stamp.at, stamp.actor
        row.save()
        if row.published_at:
            _set_end(row, stamp)
            notices.tell_participants(row, stamp)
        audit.record(stamp, "corridor.cancelled", row, reason=reason)
    return row


def advance(*, stamp: Stamp) -> None:
    """Publish what is approved on the last day of its full notice, and record what has started or ended (clause
    5.6)."""
    markets = Markets()
    for row in selectors.corridors().filter(state=State.APPROVED).order_by("first_day", "id"):
        if row.group.market.day_at(stamp.at) >= selectors.notice_day(row, markets):
            try:
                publish(number=row.pk, stamp=stamp)
            except Refused:
                compose = partial(_not_published, row, stamp)
                notify_staff(
                    key=f"corridor:{row}:stuck",
                    compose=compose,
                    at=stamp.at,
                    to=lambda user: user.is_chair or user.can_calculate,
                )
    timed = Corridor.objects.filter(state__in=[State.PUBLISHED, State.IN_FORCE])
    for number in [row.pk for row in timed if row.state_at(stamp.at) != row.state]:
        with books_locked():
            row = selectors.corridor(number)
            if timed.filter(pk=number).exclude(state=row.state_at(stamp.at)).update(state=row.state_at(stamp.at)):
                audit.record(stamp, f"corridor.{row.state_at(stamp.at)}", row)


def _not_published(row: Corridor, stamp: Stamp) -> Message:
    return Message(_("Corridor {number} could not be published").format(number=row), obstacle(row, stamp))


def obstacle(row: Corridor, stamp: Stamp) -> str:
    """Why a draft or an approved corridor could not be published now; blank if it could."""
    try:
        require_publishable(row, stamp)
    except Refused as refusal:
        return str(refusal)
    return ""


def require_publishable(row: Corridor, stamp: Stamp) -> None:
    """Refuse, with the reason, if the corridor could not be published now."""
    _require_room(row, stamp)
    last_day = selectors.publish_by(row, Markets())
    if row.group.market.day_at(stamp.at) > last_day:
        said = _(
            "To apply from {first}, it had to be published by {last}. "
            "Draft one that starts later, or approve it with the decision that makes an exception."
        )
        raise Refused(said.format(first=row.first_day, last=last_day))


def _require_room(row: Corridor, stamp: Stamp) -> None:
    if row.first_day < row.group.market.day_at(stamp.at):
        raise Refused(_("Its first day, {day}, has passed.").format(day=row.first_day))
    if (old := row.replaces) and (
        old.group_id != row.group_id
        or old.state_at(stamp.at) not in (State.PUBLISHED, State.IN_FORCE, *([State.ARCHIVED] if row.pk else []))
    ):
        raise Refused(_("It can replace only a corridor of the same group that is published or in force."))
    for other in selectors.overlapping(row, stamp.at):
        said = _(
            "It would overlap corridor {number} ({state}, from {day}). "
            "Replace or cancel that one, or choose other days."
        )
        raise Conflict(said.format(number=other, state=word(other.state_at(stamp.at)), day=other.first_day))


def _require_state(row: Corridor, *states: str) -> None:
    if row.state not in states:
        raise Conflict(
            _("That cannot be done to corridor {number}, whose state is: {state}.").format(
                number=row, state=word(row.state)
            )
        )


def _set_end(row: Corridor, stamp: Stamp) -> None:
    """Its own, and that of the one it replaces. A successor that is cancelled before it starts cuts nothing short."""
    for each in filter(None, (row, row.replaces)):
        if each.ends_at and each.ends_at <= stamp.at:
            continue  # The past stays as it was.
        successors = each.successors.exclude(starts_at=None).exclude(cancelled_at__lte=F("starts_at"))
        ends = (
            row.group.market.midnight_after(each.last_day),
            each.cancelled_at,
            *successors.values_list("starts_at", flat=True),
        )
        each.ends_at = min(filter(None, ends), default=None)
        each.state = each.state_at(stamp.at)
        each.save()
        if each is not row and not each.cancelled_at and row.cancelled_at:
            for other in selectors.overlapping(each, stamp.at):
                said = _("Corridor {old} would then go on, and overlap corridor {number}. Cancel one of those first.")
                raise Conflict(said.format(old=each, number=other))
