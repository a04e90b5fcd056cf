from collections.abc import Iterable
from dataclasses import astuple

from django.db.models import QuerySet, Sum
from django.utils.translation import gettext_lazy as _

from clearing.sessions import selectors
from clearing.sessions.models import AcceptedHold, Balance, Parameters, Position, Reversal, Session, Transfer
from clearing.sessions.selectors import settlements_of
from exchange.core.amounts import RATE_PLACES, TICK_VALUE_PLACES, from_kopecks, padded, padded_or_none
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row

SESSION_COLUMNS = (
    "date",
    "trades",
    "variation_margin",
    "fees",
    "deposit_margin",
    "margin_calls",
    "called",
    "seal",
)


def _sessions(selection: Selection) -> QuerySet[Session]:
    return selectors.standing_sessions().filter(date__range=selection.days).select_related("seal")


def _of_account(selection: Selection) -> dict[str, int]:
    return {"account": selection.account_id} if selection.account_id else {}


def _margins(selection: Selection) -> Iterable[Row]:
    for session in _sessions(selection):
        prices = {
            row.series_id: (row.series.code, padded(row.price), padded(row.tick_value, TICK_VALUE_PLACES))
            for row in settlements_of(session, selection.series_id)
        }
        positions = Position.objects.filter(session=session, series__in=prices, **_of_account(selection))
        rows = positions.order_by("series__code", "account__code").values_list(
            "account__code", "series_id", "closing_lots", "variation_margin", "fees", "deposit_margin"
        )
        for account, series_id, lots, *kopecks in rows.iterator():
            series, price, tick_value = prices[series_id]
            yield session.date, account, series, lots, price, tick_value, *map(from_kopecks, kopecks)


def _balances(selection: Selection) -> Iterable[Row]:
    has_offset = bool(_offset_column())
    for session in _sessions(selection):
        theirs = {"session": session, **_of_account(selection)}
        positions = Position.objects.filter(**theirs).values_list("account").annotate(Sum("deposit_margin"))
        whole = dict(positions) if session.margining.has_offsets else {}
        balances = Balance.objects.filter(**theirs).order_by("account__code")
        for pk, account, *kopecks in balances.values_list("account", "account__code", *Balance.FIGURES).iterator():
            margin = kopecks[Balance.FIGURES.index("deposit_margin")]
            yield session.date, account, *map(from_kopecks, kopecks + [whole.get(pk, margin) - margin] * has_offset)


def _offset_column() -> tuple[str, ...]:
    """An exchange that stays with margin by limits keeps the report that its programs know."""
    return ("offset",) if selectors.has_another_method() else ()


def settlement_rows(session: Session, series_id: int | None = None) -> Iterable[Row]:
    for row in settlements_of(session, series_id):
        yield (
            session.date,
            row.series.code,
            padded(row.price),
            row.price_source,
            padded(row.tick_value, TICK_VALUE_PLACES),
            padded(row.rate, RATE_PLACES),
            row.rate_date,
            padded_or_none(row.fixing),
            row.fixing_date,
            row.trades,
            row.lots,
            row.open_interest,
        )


def _settlements(selection: Selection) -> Iterable[Row]:
    for session in _sessions(selection):
        yield from settlement_rows(session, selection.series_id)


def _over_limit(selection: Selection) -> Iterable[Row]:
    for session in _sessions(selection):
        limits = {row.series_id: row.position_limit for row in settlements_of(session, selection.series_id)}
        over = selectors.positions_over_limit(session).filter(series__in=limits, **_of_account(selection))
        rows = over.order_by("series__code", "account__code")
        for account, series, lots, series_id in rows.values_list(
            "account__code", "series__code", "closing_lots", "series_id"
        ):
            yield session.date, account, series, lots, limits[series_id]


def session_row(session: Session) -> Row:
    return session.date, *astuple(selectors.totals(session)), session.seal.hash


def _accepted_holds(selection: Selection) -> Iterable[Row]:
    accepted = AcceptedHold.objects.filter(session__in=_sessions(selection)).order_by("id")
    return accepted.values_list("session__date", "check_name", "detail", "reason", "accepted_by")


def _transfers(selection: Selection) -> Iterable[Row]:
    transfers = Transfer.objects.filter(after__date__range=selection.days).select_related(
        "after", "series", "source", "target"
    )
    for row in transfers.order_by("id"):
        yield (
            row.reference,
            row.after.date,
            row.series.code,
            row.source.code,
            row.target.code,
            row.lots,
            padded(row.price),
            selectors.transfer_state(row),
            row.reason,
        )


def _reversals(selection: Selection) -> Iterable[Row]:
    reversals = Reversal.objects.filter(session__date__range=selection.days).order_by("session")
    return reversals.values_list("session__date", "session__attempt", "reason", "reversed_at", "reversed_by")


def _parameters(selection: Selection) -> Iterable[Row]:
    for row in Parameters.objects.filter(effective_from__lte=selection.last_day).order_by("effective_from"):
        yield (
            row.effective_from,
            row.session_end,
            padded(row.margin_multiplier, 0),
            row.call_term_days,
            row.margin_method,
        )


MARGINS = Report(
    "margins",
    _("each account's day in each series"),
    (
        "date",
        "account",
        "series",
        "position",
        "settlement_price",
        "tick_value",
        "variation_margin",
        "fees",
        "deposit_margin",
    ),
    _margins,
    by_account=True,
    by_series=True,
)
BALANCES = Report(
    "balances",
    _("each account's opening and closing funds, deposit margin and call"),
    ("date", "account", *Balance.FIGURES),
    _balances,
    by_account=True,
    more_columns=_offset_column,
)
SETTLEMENTS = Report(
    "settlements",
    _("settlement prices and what they rest on"),
    (
        "date",
        "series",
        "settlement_price",
        "price_source",
        "tick_value",
        "rate",
        "rate_date",
        "fixing",
        "fixing_date",
        "trades",
        "lots",
        "open_interest",
    ),
    _settlements,
    by_series=True,
)
OVER_LIMIT = Report(
    "over-limit",
    _("accounts that held more lots of a series than its position limit allows"),
    ("date", "account", "series", "position", "position_limit"),
    _over_limit,
    by_account=True,
    by_series=True,
)
SESSIONS = Report(
    "sessions",
    _("each session's totals and seal"),
    SESSION_COLUMNS,
    lambda selection: map(session_row, _sessions(selection)),
)
ACCEPTED_HOLDS = Report(
    "accepted-holds",
    _("holds that staff passed, and why"),
    ("date", "check", "detail", "reason", "by"),
    _accepted_holds,
)
PARAMETERS = Report(
    "parameters",
    _("the session's end, the margin multiplier and the term of a call"),
    ("effective_from", "session_end", "margin_multiplier", "call_term_days", "margin_method"),
    _parameters,
)
TRANSFERS = Report(
    "transfers",
    _("positions moved between accounts"),
    ("reference", "date", "series", "from_account", "to_account", "lots", "price", "state", "reason"),
    _transfers,
)
REVERSALS = Report(
    "reversals", _("sessions that were reversed, and why"), ("date", "attempt", "reason", "at", "by"), _reversals
)

REPORTS = [MARGINS, BALANCES, SETTLEMENTS, SESSIONS, OVER_LIMIT, ACCEPTED_HOLDS, PARAMETERS, TRANSFERS, REVERSALS]
