"""Deciding what each new line is. At any doubt it goes to the queue: a wrong credit is worse than a late one."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from clearing.bank import rules, selectors
from clearing.bank.models import BankLine
from clearing.bank.rules import Entry
from clearing.cash.models import CashMovement
from clearing.cash.rules import SAME_PAYMENT_WITHIN
from clearing.funds.models import CODE_PREFIX, Withdrawal
from exchange.core.codes import fold
from exchange.members.models import Account

Doubt = BankLine.Doubt


@dataclass(frozen=True)
class Verdict:
    """One of: a new payment of this account, a payment that is already booked, or a doubt."""

    account: Account | None = None
    payment: CashMovement | None = None
    doubt: str = ""


class Matcher:
    def __init__(self, entries: Sequence[Entry]) -> None:
        keys = {fold(word) for entry in entries for word in (entry.purpose.rstrip("."), *rules.words_of(entry.purpose))}
        self._accounts = {account.key: account for account in Account.objects.filter(key__in=keys)}
        self._codes = {key: account.code for key, account in self._accounts.items()}
        self._unseen: dict[Decimal, list[CashMovement]] = defaultdict(list)
        for payment in selectors.unseen_payments().filter(amount__in={entry.amount for entry in entries}):
            self._unseen[payment.amount.amount].append(payment)
        waiting = Withdrawal.objects.filter(state=Withdrawal.State.PENDING)
        self._waiting = {(row.account_id, -row.amount.amount) for row in waiting}

    def verdict(self, entry: Entry) -> Verdict:
        if entry.needs_staff:
            return Verdict(doubt=Doubt.IRREGULAR)
        words = {fold(word) for word in (entry.number, *rules.words_of(entry.purpose))}
        named = {
            self._accounts[key].pk: self._accounts[key] for key in rules.accounts_named(entry.purpose, self._codes)
        }
        alike = [payment for payment in self._unseen[entry.amount] if _could_be(payment, entry)]
        for payment in alike:
            # A withdrawal's code is Troy's own. Any other reference, such as 17, could be there by chance.
            own = named.keys() == {payment.account_id} or (not named and payment.key.startswith(CODE_PREFIX))
            if payment.key in words and own:
                self._unseen[entry.amount].remove(payment)
                return Verdict(payment=payment)
        if any(re.fullmatch(rf"{CODE_PREFIX}\d+", word) for word in words):
            return Verdict(doubt=Doubt.OTHER_WITHDRAWAL)
        if len(named) != 1:
            return Verdict(doubt=Doubt.SEVERAL_ACCOUNTS if named else Doubt.NO_ACCOUNT)
        (account,) = named.values()
        if (account.pk, entry.amount) in self._waiting or any(payment.account_id == account.pk for payment in alike):
            return Verdict(doubt=Doubt.MAY_REPEAT)
        return Verdict(account=account)


def _could_be(payment: CashMovement, entry: Entry) -> bool:
    """An approved withdrawal waits for the bank however long that takes."""
    return payment.key.startswith(CODE_PREFIX) or abs(payment.date - entry.day) <= SAME_PAYMENT_WITHIN
