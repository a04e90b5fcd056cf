"""Call these under `snapshot()` or the lock: a session that commits between two of their queries would count twice."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Q, QuerySet, Sum

from clearing.funds.marks import Market, market_now
from clearing.funds.models import Withdrawal
from clearing.funds.rules import Holding, Line, Standing
from clearing.sessions import selectors as sessions
from clearing.sessions.models import Balance, Position, Transfer
from exchange.core.amounts import ZERO, from_kopecks
from exchange.core.errors import NotFound
from exchange.core.sql import SqlFolder, array_literal
from exchange.core.words import _
from exchange.members.models import Account
from exchange.members.viewers import Viewer

_SQL = SqlFolder("clearing.funds")


def standings(accounts: Sequence[Account], *, today: date, market: Market | None = None) -> list[Standing]:
    """In a fixed number of queries."""
    market = market or market_now(today)
    latest, ids = market.latest, [account.pk for account in accounts]
    closings = dict(Balance.objects.filter(session=latest, account__in=ids).values_list("account", "closing"))
    # Money that is promised for a later day is not there yet, but money that will leave is as good as gone.
    cash = _sums(sessions.uncleared_cash(latest).filter(Q(date__lte=today) | Q(amount__lt=0), account__in=ids))
    held = _sums(Withdrawal.objects.filter(account__in=ids, state=Withdrawal.State.PENDING))
    holdings, unpriced = _holdings(accounts, market)
    return [
        Standing(
            account.code,
            latest.date if latest else None,
            from_kopecks(closings.get(account.pk, 0)),
            cash.get(account.pk, ZERO),
            held.get(account.pk, ZERO),
            [Line(mark, holdings[account.pk][pk]) for pk, mark in market.marks.items() if pk in holdings[account.pk]],
            priced=account.pk not in unpriced and holdings[account.pk].keys() <= market.marks.keys(),
        )
        for account in accounts
    ]


def _sums(rows: QuerySet[Any]) -> dict[int, Decimal]:
    return dict(rows.values_list("account").annotate(total=Sum("amount")))


def _holdings(accounts: Sequence[Account], market: Market) -> tuple[dict[int, dict[int, Holding]], set[int]]:
    """By the ids of account and series; and the accounts with a trade that cannot be valued."""
    members = {account.pk: account.member_id for account in accounts}
    holdings: dict[int, dict[int, Holding]] = {pk: defaultdict(Holding) for pk in members}
    cleared = Position.objects.filter(session=market.latest, account__in=members).exclude(closing_lots=0)
    for account_id, series_id, lots, deposit in cleared.values_list(
        "account", "series", "closing_lots", "deposit_margin"
    ):
        holdings[account_id][series_id] = Holding(lots, from_kopecks(deposit))
    for row in Transfer.objects.filter(Q(source__in=members) | Q(target__in=members), after=market.latest):
        for account_id, lots in ((row.source_id, -row.lots), (row.target_id, row.lots)):
            if (own := holdings.get(account_id)) is not None:
                own[row.series_id] = replace(own[row.series_id], opening=own[row.series_id].opening + lots)
    unpriced, through = set(), market.latest.date if market.latest else date.min
    for account_id, series_id, lots, marked, count, ticks in _SQL.run(
        "sides", cleared_through=through, account_ids=array_literal(members)
    ):
        if series_id not in market.marks:
            unpriced.add(account_id)
            continue
        mark, own = market.marks[series_id], holdings[account_id]
        as_maker = marked and members[account_id] in market.makers.get(market.series[series_id].instrument_id, ())
        fee = mark.fee(quantity=abs(lots), as_market_maker=as_maker, terms=market.fee_terms)
        own[series_id] = own[series_id].trading(lots=lots * count, cost=lots * ticks * mark.tick, fees=fee * count)
    return holdings, unpriced


def withdrawals(viewer: Viewer) -> QuerySet[Withdrawal]:
    return viewer.own(Withdrawal.objects.select_related("account"))


def withdrawal(number: int, viewer: Viewer) -> Withdrawal:
    found = withdrawals(viewer).filter(pk=number).first()
    if found is None:
        raise NotFound(_("There is no withdrawal {number}.").format(number=number))
    return found
