"""The hash that closes a session.

Stored seals must verify for good, so what is hashed here, and in `sql/seal_*.sql`, never changes.
"""

import hashlib
import json
from collections.abc import Mapping
from datetime import UTC, datetime
from decimal import Decimal

from clearing.sessions.models import Seal, Session
from clearing.sessions.postings import KINDS
from exchange.core.amounts import plain
from exchange.core.sql import SqlFolder

_SQL = SqlFolder("clearing.sessions")

_SESSION_FIELDS = (
    *("date", "attempt", "previous_id", "next_day", "calls_due", "fixing_cut_off", "margin_multiplier"),
    *("fee_percent", "market_maker_share", "minimum_fee", "vat_percent"),
    *("last_trade_id", "last_cancellation_id", "last_cash_id", "last_transfer_id", "run_at", "run_by"),
)
_SETTLEMENT_FIELDS = (
    *("series_id", "series__code", "is_final", "lot_size", "underlying_quantity", "tick", "reference_price"),
    *("market_maker_ids", "rate", "rate_date", "rate_fallback", "rate_feed", "tick_value"),
    *("previous_price", "price", "price_source", "price_limit", "position_limit"),
    *("fixing", "fixing_date", "fixing_fallback"),
    *("next_rate", "next_rate_date", "next_rate_fallback", "next_tick_value", "next_price_limit"),
    *("rate_days", "fixing_days", "limit_days", "trades", "lots", "open_interest"),
)
_TABLE_PARTS = ("trades", "transfers", "cash", "positions", "balances", "names", "postings")


def compute_seal(session: Session, known: Mapping[str, str] | None = None) -> Seal:
    """The seal that the session's rows, as they stand in the database now, should have. Not saved.

    `known` are parts that have been worked out already.
    """
    before = Seal.objects.filter(session__lt=session.pk).order_by("session").last()
    parts = {"previous": before.hash if before else "", "inputs": _sha256(_inputs(session))}
    parts |= {name: (known or {}).get(name) or part_of(session, name) for name in _TABLE_PARTS}
    return Seal(session=session, parts=parts, hash=_sha256(parts))


def part_of(session: Session, name: str) -> str:
    return _SQL.sha256(
        f"seal_{name}",
        session_id=session.pk,
        previous_id=session.previous_id,
        last_transfer_id=session.last_transfer_id,
        day=session.date,
        last_trade_id=session.last_trade_id,
        last_cancellation_id=session.last_cancellation_id,
        posting_keys=[session.posting_key(kind) for kind in KINDS],
    )


def _inputs(session: Session) -> list[object]:
    return [
        list(Session.objects.filter(pk=session.pk).values_list(*_SESSION_FIELDS)),
        list(session.settlements.order_by("series_id").values_list(*_SETTLEMENT_FIELDS)),
        list(session.accepted_holds.order_by("id").values_list("check_name", "detail", "reason", "accepted_by")),
    ]


def _sha256(content: object) -> str:
    return hashlib.sha256(
        json.dumps(content, sort_keys=True, separators=(",", ":"), default=_text).encode()
    ).hexdigest()


def _text(value: object) -> str:
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat()
    return plain(value) if isinstance(value, Decimal) else str(value)
