"""Order, atomicity, and work that happens at the same time."""

from datetime import UTC, date, datetime
from functools import partial

import pytest
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext

from clearing.ledger.models import Posting
from clearing.sessions import steps
from clearing.sessions.models import Position, Session
from clearing.sessions.services import LISTED_ASIDE_FROM, clear_day, clear_through
from exchange.core.errors import Refused
from exchange.core.stamp import Stamp
from tests.processes import at_once
from tests.support import GOLD, MON, STAMP, TUE, WED, sql


@pytest.mark.parametrize(
    ("day", "said"),
    [
        (WED, f"{TUE} is not cleared yet"),
        ("2025-03-15", "not a working day"),
        ("2025-03-07", "before the first trading day"),
        ("2026-06-02", "has not come yet"),
    ],
)
def test_sessions_run_in_date_order_on_working_days(market, day, said):
    market.flat_rates()
    market.clear(MON)
    with pytest.raises(Refused, match=said):
        clear_day(day=date.fromisoformat(day), stamp=STAMP)


def test_a_working_saturday_has_a_session_and_gives_the_next_day_its_rate(empty):
    empty.rows("series", "GOLD-05-2018,2018-04-13,1900,2100")
    empty.rows("rates", "2018-04-13,2.1", "2018-04-14,2.2", "2018-04-18,2.3")
    empty.clear("2018-04-18")
    assert [(row["date"], row["rate"]) for row in empty.report("settlements")] == [
        ("2018-04-13", "2.1000"),
        ("2018-04-14", "2.1000"),
        ("2018-04-18", "2.2000"),
    ]


def test_today_is_minsks_and_no_later_day_is_cleared(market):
    market.flat_rates()
    late_on_monday = Stamp("test", datetime(2025, 3, 10, 21, 30, tzinfo=UTC))
    assert [str(done.session) for done in clear_through(day=date(2030, 1, 1), stamp=late_on_monday)] == [MON, TUE]


def test_a_session_that_fails_at_its_last_step_leaves_nothing(market, monkeypatch):
    market.flat_rates()
    market.rows("trades", f"T1,{MON},{GOLD},2000,1,A,B")
    with monkeypatch.context() as patch:
        patch.setattr(steps, "compute_seal", lambda *details: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            market.clear(MON)
    assert (Session.objects.count(), Position.objects.count(), Posting.objects.count()) == (0, 0, 0)
    assert len(market.clear(MON)) == 1


def test_the_number_of_statements_does_not_grow_with_the_trades(market):
    market.flat_rates()
    market.rows("accounts", *(f"M1,First,X{number},client" for number in range(300)))
    market.rows("trades", f"T1,{MON},{GOLD},2000,1,A,B", f"T2,{TUE},{GOLD},2001,1,A,B")
    market.rows("trades", *(f"U{number},{WED},{GOLD},2002,1,X{number},A" for number in range(300)))
    market.clear(MON)
    counts = []
    for day in (TUE, WED):
        with CaptureQueriesContext(connection) as queries:
            market.clear(day)
        counts.append(len(queries))
    assert counts[0] == counts[1]


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE clearing_position SET fees = 0",
        "DELETE FROM clearing_balance",
        "UPDATE clearing_settlement SET price = 1",
        "UPDATE clearing_session SET run_by = 'someone'",
        "DELETE FROM clearing_seal",
        "INSERT INTO clearing_acceptedhold (session_id, check_name, detail, reason, accepted_by)"
        " SELECT id, '', '', '', '' FROM clearing_session",
    ],
)
def test_a_sealed_session_cannot_be_changed(market, statement):
    market.flat_rates()
    market.rows("trades", f"T1,{MON},{GOLD},2000,1,A,B")
    market.clear(MON)
    with pytest.raises(IntegrityError, match=r"append-only|sealed"), transaction.atomic():
        sql(statement)


@pytest.mark.race
def test_two_runs_at_once_clear_each_day_once(demo):
    results = at_once(demo, "clearing_session", *[partial(demo, "clear", "--through", "2025-02-07")] * 2)
    assert sum(done.stdout.count("2025-02-") for done in results) == 5
    assert "sessions: 5" in demo("verify").stdout


@pytest.mark.race
def test_a_file_imported_twice_at_once_is_posted_once(demo, tmp_path):
    (tmp_path / "cash.csv").write_text("reference,date,account,amount\nNEW,2025-02-03,M1-H,10\n")
    results = at_once(demo, "cash_cashmovement", *[partial(demo, "import", "cash", tmp_path / "cash.csv")] * 2)
    assert [done.stdout.split(",")[0] for done in results] == ["cash.csv: 1 added", "cash.csv: 0 added"]


@pytest.mark.race
@pytest.mark.parametrize(("first", "table"), [("import", "audit_event"), ("clear", "clearing_balance")])
def test_a_trade_that_races_its_session_is_either_cleared_or_refused(demo, tmp_path, first, table):
    (tmp_path / "late.csv").write_text(
        "trade_id,date,series,price,quantity,buyer,seller\nLATE,2025-02-03,GOLD-03-2025,2500,1,M1-H,M2-H\n"
    )
    works = [
        partial(demo, "import", "trades", tmp_path / "late.csv", status=None),
        partial(demo, "clear", "2025-02-03"),
    ]
    at_once(demo, table, *(works if first == "import" else works[::-1]))
    stored = demo.sql("SELECT count(*), bool_or(code = 'LATE') FROM trades_trade WHERE date = '2025-02-03'")
    assert stored == [(demo.sql("SELECT sum(trades) FROM clearing_settlement")[0][0], first == "import")]


@pytest.fixture
def busy_day(tmp_path):
    rows = (f"N{number},2025-02-03,GOLD-03-2025,2500,1,M1-H,M2-H\n" for number in range(LISTED_ASIDE_FROM + 1))
    (tmp_path / "busy.csv").write_text("".join(["trade_id,date,series,price,quantity,buyer,seller\n", *rows]))
    return f"import trades {tmp_path}/busy.csv"


def test_a_busy_day_clears_though_maintenance_queues_for_the_trades_ahead_of_its_second_connection(demo, busy_day):
    def maintenance():
        with demo.connect() as link:
            link.execute("BEGIN; LOCK trades_trade; COMMIT")

    demo(*busy_day.split())
    at_once(demo, "clearing_session", partial(demo, "clear", "2025-02-03"), maintenance)
    assert "sessions: 1" in demo("verify").stdout


def test_a_busy_day_whose_trades_are_listed_on_a_second_connection_verifies(demo, busy_day):
    *_steps, verified = demo.each([busy_day, "trade cancel N7 --reason x", "clear 2025-02-03", "verify"])
    assert "sessions: 1" in verified
    assert demo.sql("SELECT sum(cardinality(trade_ids)) FROM clearing_tradelist") == demo.sql(
        "SELECT 2 * sum(trades) FROM clearing_settlement"
    )
