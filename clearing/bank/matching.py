"""Deciding what each new line is. At any doubt it goes to the queue: a wrong credit is worse than a late one."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from clearing.bank import rules, selectors
from clearing.bank.models import BankLine
from clearing.bank.rules import StatementEntry
from clearing.cash.models import CashMovement
from clearing.cash.rules import SAME_PAYMENT_WITHIN
from clearing.funds.models import CODE_PREFIX, Withdrawal
from exchange.core.codes import fold
from exchange.members.models import Account

Doubt = BankLine.Doubt


@dataclass(frozen=True)
class Verdict:
    """One of: a new payment of an account; shares of payments that are already booked, by key; a doubt; or none."""

    account: Account | None = None
    shares: Mapping[str, Decimal] = field(default_factory=dict)
    doubt: str = ""


class Directory:
    """The accounts that these purposes could name."""

    def __init__(self, purposes: Iterable[str]) -> None:
        keys = {fold(word) for purpose in purposes for word in (purpose.rstrip("."), *rules.words_of(purpose))}
        self.accounts = {account.key: account for account in Account.objects.filter(key__in=keys)}
        self._codes = {key: account.code for key, account in self.accounts.items()}

    def names(self, purpose: str) -> frozenset[str]:
        return frozenset(rules.accounts_named(purpose, self._codes))


class Matcher:
    def __init__(self, entries: Sequence[StatementEntry]) -> None:
        self._directory = Directory(entry.purpose for entry in entries)
        self._unseen: dict[Decimal, list[CashMovement]] = defaultdict(list)
        for payment in selectors.unseen_payments().filter(unseen__in={entry.amount for entry in entries}):
            self._unseen[payment.unseen].append(payment)
        # The bank may pay withdrawals together or in parts, so any debit of these accounts could be one.
        self._owed = {
            *Withdrawal.objects.filter(state=Withdrawal.State.PENDING).values_list("account", flat=True),
            *selectors.unseen_payments().filter(key__startswith=CODE_PREFIX).values_list("account", flat=True),
        }

    def verdict(self, entry: StatementEntry) -> Verdict:
        if entry.needs_staff:
            return Verdict(doubt=Doubt.IRREGULAR)
        words = {fold(word) for word in (entry.number, *rules.words_of(entry.purpose))}
        named = [self._directory.accounts[key] for key in self._directory.names(entry.purpose)]
        alike = [payment for payment in self._unseen[entry.amount] if could_be(payment, entry.day)]
        for payment in alike:
            # A withdrawal's code is Troy's own. Any other reference, such as 17, could be there by chance.
            if payment.key in words and (
                named == [payment.account] or (not named and payment.key.startswith(CODE_PREFIX))
            ):
                self._unseen[entry.amount].remove(payment)
                return Verdict(shares={payment.key: entry.amount})
        if any(re.fullmatch(rf"{CODE_PREFIX}\d+", word) for word in words):
            return Verdict(doubt=Doubt.OTHER_WITHDRAWAL)
        if len(named) != 1:
            return Verdict(doubt=Doubt.SEVERAL_ACCOUNTS if named else Doubt.NO_ACCOUNT)
        (account,) = named
        if (entry.amount < 0 and account.pk in self._owed) or any(payment.account == account for payment in alike):
            return Verdict(doubt=Doubt.MAY_REPEAT)
        return Verdict(account=account)


def could_be(payment: CashMovement, day: date) -> bool:
    """Whether a line of that day could stand for it. An approved withdrawal waits however long the bank takes."""
    return payment.key.startswith(CODE_PREFIX) or abs(payment.date - day) <= SAME_PAYMENT_WITHIN
