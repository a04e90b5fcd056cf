"""The one amount that an account must pay, however many calls stand behind it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from clearing.calls import rules
from clearing.calls.selectors import current_sessions
from clearing.sessions.models import Session
from exchange.core.amounts import ZERO, from_kopecks
from exchange.core.sql import SqlFolder, array_literal
from exchange.core.words import _, grouped

_SQL = SqlFolder("clearing.calls")


@dataclass(frozen=True, slots=True)
class Instalment:
    """This much of the amount, what is overdue included, must be in by the session of `due`."""

    amount: Decimal
    due: date


@dataclass(frozen=True, slots=True)
class AmountDue:
    """`to_pay` is all that is owed, by the session of `due`. `overdue_amount` is the part of it that is already late.
    `sooner` is empty unless calls have a term of several days, and an earlier one falls due first."""

    to_pay: Decimal
    due: date
    overdue_amount: Decimal
    sooner: list[Instalment]


@dataclass(frozen=True, slots=True)
class AccountDue:
    account_id: int
    member_id: int
    member: str
    account: str
    amount: AmountDue


def amounts_due(
    latest: Session | None, account_ids: Collection[int] | None, *, today: date, limit: int | None = None
) -> list[AccountDue]:
    """For each of these accounts that has something to pay, or of all; the most overdue first, then the largest."""
    if latest is None:
        return []
    earlier = sorted(set(current_sessions(latest)) - {latest}, key=lambda each: each.calls_due)
    rows = _SQL.run(
        "unpaid",
        latest_id=latest.pk,
        session_ids=array_literal(each.pk for each in (*earlier, latest)),
        overdue_ids=array_literal(each.pk for each in earlier if each.calls_due <= latest.date),
        limit=limit,
        account_ids=None if account_ids is None else array_literal(account_ids),
        through=max(today, latest.calls_due),
    )
    found = []
    for account_id, member_id, member, account, session_ids, kopecks in rows:
        unpaid = dict(zip(session_ids, map(from_kopecks, kopecks), strict=True))
        found.append(AccountDue(account_id, member_id, member, account, _amount(unpaid, latest, earlier)))
    return found


def _amount(unpaid: Mapping[int, Decimal], latest: Session, earlier: Sequence[Session]) -> AmountDue:
    """`unpaid` is by the id of the session that made the call."""
    parts = rules.unpaid_parts(unpaid=unpaid[latest.pk], earlier=[unpaid.get(each.pk, ZERO) for each in earlier])
    overdue, asked, sooner = ZERO, ZERO, []
    for session, part in zip(earlier, parts, strict=True):
        if session.calls_due <= latest.date:
            overdue = part
        elif part > asked and session.calls_due < latest.calls_due:
            sooner.append(Instalment(part, session.calls_due))
        asked = part
    return AmountDue(unpaid[latest.pk], latest.calls_due, overdue, sooner)


def in_all(accounts: Sequence[AccountDue]) -> AmountDue | None:
    """The sum over accounts, which do add up: each is margined alone."""
    amounts = [each.amount for each in accounts]
    if not amounts:
        return None

    def wanted_by(day: date, amount: AmountDue) -> Decimal:
        return max((each.amount for each in amount.sooner if each.due <= day), default=amount.overdue_amount)

    days = sorted({each.due for amount in amounts for each in amount.sooner})
    return AmountDue(
        to_pay=sum((amount.to_pay for amount in amounts), ZERO),
        due=amounts[0].due,
        overdue_amount=sum((amount.overdue_amount for amount in amounts), ZERO),
        sooner=[Instalment(sum((wanted_by(day, amount) for amount in amounts), ZERO), day) for day in days],
    )


def sentence_of(amount: AmountDue) -> str:
    """One amount, by when, and how much of it is late."""
    whole = grouped(amount.to_pay)
    if amount.overdue_amount == amount.to_pay:
        return _("Margin to pay: {amount} BYN, at once. All of it is overdue.").format(amount=whole)
    said = [_("Margin to pay: {amount} BYN, by the session of {due}.").format(amount=whole, due=amount.due)]
    if amount.overdue_amount:
        late = _("Of that, {amount} BYN is overdue and must be paid at once.")
        said.append(late.format(amount=grouped(amount.overdue_amount)))
    sooner = _("By the session of {due}, {amount} BYN of it must be in.")
    return " ".join([*said, *(sooner.format(due=each.due, amount=grouped(each.amount)) for each in amount.sooner)])


def account_sentence(due: AccountDue) -> str:
    """An account's part of a member's amount."""
    whole, late = due.amount.to_pay, due.amount.overdue_amount
    said = (
        _("{account}: {amount} BYN to pay, of which {overdue} BYN is overdue.")
        if late
        else _("{account}: {amount} BYN to pay.")
    )
    return said.format(account=due.account, amount=grouped(whole), overdue=grouped(late))
