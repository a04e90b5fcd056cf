"""Importing a bank's statement: all of it or none, and never a payment twice."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import date
from typing import IO

from django.db import transaction
from django.utils import timezone

from clearing.bank import rules, selectors, services
from clearing.bank.collateral import CollateralMatcher
from clearing.bank.matching import Directory, Matcher
from clearing.bank.models import BankDay, BankLine, BankStatement
from clearing.bank.readers import read_statements
from clearing.bank.rules import Day, Statement, StatementEntry
from clearing.cash.rules import SAME_PAYMENT_WITHIN
from exchange.audit import services as audit
from exchange.core.amounts import BYN
from exchange.core.errors import Refused
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.core.words import _, grouped
from exchange.intake.importer import Options
from exchange.intake.models import FileImport
from exchange.intake.run import Outcome
from exchange.intake.services import refused_as_a_whole, register_file
from exchange.markets.selectors import Markets

KIND = "bank"


@dataclass(frozen=True, order=True)
class AccountUse:
    """What a bank account holds."""

    currency: str
    is_collateral: bool


@dataclass
class BankOutcome(Outcome):
    lines: list[BankLine] = field(default_factory=list)  # The new ones.


def import_statement(*, stream: IO[bytes], name: str, options: Options, stamp: Stamp) -> BankOutcome:
    with refused_as_a_whole(name):
        read = read_statements(stream)
        with books_locked():
            source = register_file(kind=KIND, stream=stream, name=name, options=options, stamp=stamp)
            outcome, known = BankOutcome(warnings=list(read.warnings)), BankStatement.objects.count()
            statements = sorted(read.statements, key=lambda each: (each.bank_account, each.first_day))
            uses = _uses_of(statements, options)
            for statement in statements:
                _store(statement, statement.form or read.form, uses[statement.bank_account], source, options, outcome)
            _sum_up(outcome, max(statement.last_day for statement in statements), set(uses.values()))
            audit.record(stamp, "bank.imported", name, added=outcome.added, sha256=source.sha256)
            if options.dry_run or BankStatement.objects.count() == known:
                transaction.set_rollback(True)
    return outcome


def _uses_of(statements: list[Statement], options: Options) -> dict[str, AccountUse]:
    """By bank account. One of the exchange's own, or one in another currency, would credit members by mistake."""
    stored = BankStatement.objects.values_list("bank_account", "currency", "is_collateral").distinct()
    known = {account: AccountUse(currency, is_collateral) for account, currency, is_collateral in stored}
    for statement in statements:
        account = statement.bank_account
        use = known.get(account) or _new_use(statement, known, options)
        if statement.currency not in ("", use.currency):
            said = _("the statement of {account} is in {currency}, but that account is in {own}")
            raise Refused(said.format(account=account, currency=statement.currency, own=use.currency))
        if options.collateral and not use.is_collateral:
            raise Refused(_("bank account {account} holds members' funds, and not collateral").format(account=account))
        known[account] = use
    return {statement.bank_account: known[statement.bank_account] for statement in statements}


def _new_use(statement: Statement, known: dict[str, AccountUse], options: Options) -> AccountUse:
    account, currency = statement.bank_account, statement.currency or BYN
    if options.collateral and Markets().taking(currency) is None:
        raise Refused(_("no market takes collateral in {currency}").format(currency=currency))
    if currency != BYN and not options.collateral:
        said = _(
            "the statement of {account} is in {currency}, and members' funds are in BYN. "
            "If this account holds commodity collateral, use --collateral"
        )
        raise Refused(said.format(account=account, currency=currency))
    others = sorted(name for name, use in known.items() if not use.is_collateral)
    if others and not (options.confirm or options.collateral):
        said = _("bank account {account} is new beside {known}. If it holds members' BYN too, use --confirm")
        raise Refused(said.format(account=account, known=", ".join(others)))
    return AccountUse(currency, options.collateral)


def _store(
    statement: Statement, form: str, use: AccountUse, source: FileImport, options: Options, outcome: BankOutcome
) -> None:
    market = Markets().taking(use.currency) if use.is_collateral else None
    today = market.day_at(source.imported_at) if market else timezone.localdate(source.imported_at)
    if (latest := max([statement.first_day, *(entry.day for entry in statement.entries)])) > today:
        raise Refused(_("{day} has not come yet in Minsk.").format(day=latest))
    gap = _gap(statement)
    entries = _new_entries(statement, form, options)
    outcome.skipped += len(statement.entries) - len(entries)
    facts = {name: getattr(statement, name) for name in ("bank_account", "first_day", "opening", "closing")}
    facts["last_day"] = min(statement.last_day, today)  # A statement for this month so far names its last day.
    if not entries and BankStatement.objects.filter(**facts).exists():
        return
    if gap:
        outcome.warnings.append(gap)
        entries = _doubting_twins(statement, entries)
    stored = BankStatement.objects.create(file_import=source, **facts, **vars(use))
    matcher = CollateralMatcher(entries, use.currency) if use.is_collateral else Matcher(entries)
    verdicts = [matcher.verdict(entry) for entry in entries]
    lines = BankLine.objects.bulk_create(
        BankLine(
            statement=stored,
            form=form,
            date=entry.day,
            doubt=verdict.doubt,
            **{name: getattr(entry, name) for name in ("amount", "number", "purpose", "party")},
        )
        for entry, verdict in zip(entries, verdicts, strict=True)
    )
    stamp = Stamp(source.imported_by, source.imported_at)
    services.settle([pair for pair in zip(lines, verdicts, strict=True) if not pair[1].doubt], stamp=stamp)
    outcome.lines += lines


def _new_entries(statement: Statement, form: str, options: Options) -> list[StatementEntry]:
    stored, sent = _stored_days(statement), dict(rules.days_of(statement, form))
    days = (*stored.values(), *(part for day, part in sent.items() if day in stored))
    names = Directory(entry.purpose for part in days for _form, entry in part.entries).names
    new: list[StatementEntry] = []
    for day, part in sent.items():
        before = stored.get(day)
        after = rules.merged(before, part, names) if before else part
        if before and after is None:
            _require_confirmation(statement, day, options)
            doubtful = [
                (form, replace(entry, needs_staff=True)) for _form, entry in rules.unpaired(before, part, names)[0]
            ]
            after = Day(part.opening, part.closing, [*before.entries, *doubtful], before.seen | part.seen)
        if after and after is not before:
            new += [entry for _form, entry in after.entries[len(before.entries) if before else 0 :]]
            balances = {"opening": after.opening, "closing": after.closing, "seen": sorted(after.seen)}
            BankDay.objects.update_or_create(bank_account=statement.bank_account, date=day, defaults=balances)
    # A stored payment that this statement passes over may be one of the new ones, under another date.
    amounts = {entry.amount for entry in new}
    for day in sorted(stored.keys() - sent.keys()):
        at_start = day == statement.first_day and stored[day].closing == statement.opening
        at_end = day == statement.last_day and stored[day].opening == statement.closing
        if not (at_start or at_end) and any(entry.amount in amounts for _form, entry in stored[day].entries):
            _require_confirmation(statement, day, options)
            return [replace(entry, needs_staff=True) for entry in new]
    return new


def _require_confirmation(statement: Statement, day: date, options: Options) -> None:
    if not options.confirm:
        said = _(
            "the payments of {account} on {day} contradict a statement that is already stored. "
            "If this one is right, use --confirm: what is new in it then goes to the queue"
        )
        raise Refused(said.format(account=statement.bank_account, day=day))


def _stored_days(statement: Statement) -> dict[date, Day]:
    days, entries = (statement.first_day, statement.last_day), defaultdict(list)
    for line in BankLine.objects.filter(statement__bank_account=statement.bank_account, date__range=days).order_by(
        "id"
    ):
        entries[line.date].append(
            (line.form, StatementEntry(line.date, line.amount, line.number, line.purpose, line.party))
        )
    known = BankDay.objects.filter(bank_account=statement.bank_account, date__range=days)
    return {row.date: Day(row.opening, row.closing, entries[row.date], frozenset(row.seen)) for row in known}


def _gap(statement: Statement) -> str | None:
    """A warning, if it does not open where the stored days before it closed."""
    first = min((entry.day for entry in statement.entries), default=statement.last_day)
    before = BankDay.objects.filter(bank_account=statement.bank_account, date__lte=first).order_by("date").last()
    if before is None or before.date == first or before.closing == statement.opening:
        return None
    said = _("It opens with {opening}, but the statement up to {day} closed with {closing}. Is one missing?")
    return said.format(opening=grouped(statement.opening), day=before.date, closing=grouped(before.closing))


def _doubting_twins(statement: Statement, entries: list[StatementEntry]) -> list[StatementEntry]:
    """After a gap: the bank may have sent a stored payment again, under another date."""
    days = (statement.first_day - SAME_PAYMENT_WITHIN, statement.last_day)
    recent = BankLine.objects.filter(statement__bank_account=statement.bank_account, date__range=days)
    twins = set(recent.values_list("amount", "purpose"))
    return [replace(entry, needs_staff=True) if (entry.amount, entry.purpose) in twins else entry for entry in entries]


def _sum_up(outcome: BankOutcome, last_day: date, uses: set[AccountUse]) -> None:
    outcome.added, outcome.first_day = len(outcome.lines), min((line.date for line in outcome.lines), default=None)
    if queued := sum(bool(line.doubt) for line in outcome.lines):
        outcome.warnings.append(
            _("Payments that could not be matched wait in the queue: {count}.").format(count=queued)
        )
    for use in sorted(uses):
        collateral = use.currency if use.is_collateral else None
        for result in selectors.reconciliations(last_day=last_day, most=1, collateral=collateral):
            (outcome.warnings if result.difference else outcome.notes).append(result.sentence)
