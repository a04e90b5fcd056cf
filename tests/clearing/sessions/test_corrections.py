from collections import Counter
from datetime import date
from decimal import Decimal

import pytest
from django.db import transaction

from clearing.sessions.corrections import reverse_session, transfer_position
from clearing.verification.services import verify
from exchange.core.codes import Code
from exchange.core.differences import Difference
from exchange.core.errors import Refused
from exchange.futures.selectors import series_by_code
from exchange.members.selectors import account_by_code
from exchange.trades.services import cancel_trade
from tests.support import EXECUTION, FRI, GOLD, MON, SILV, STAMP, TUE, WED, sql


def reverse(day, **options):
    return reverse_session(day=date.fromisoformat(day), reason="Wrong data", stamp=STAMP, **options)


def transfer(source, target, quantity, reference="X1", series=GOLD):
    return transfer_position(
        reference=Code.of(reference),
        series=series_by_code(series),
        source=account_by_code(source),
        target=account_by_code(target),
        quantity=quantity,
        reason="New broker",
        stamp=STAMP,
    )


def books(market):
    ledger = Counter()
    for leg in market.report("ledger"):
        ledger[leg["account"], leg["purpose"]] += Decimal(leg["amount"])
    return [market.report(name) for name in ("series", "margins", "balances", "settlements", "calls")], ledger


@pytest.fixture
def trading(market):
    market.flat_rates("3.1949")
    market.rows("cash", f"P1,{MON},A,9000", f"P2,{TUE},C,100", f"P3,{EXECUTION},C,50")
    market.rows(
        "trades", f"T1,{MON},{GOLD},2000,10,A,C", f"T2,{TUE},{GOLD},2010.01,3,B,A", f"T3,{FRI},{SILV},301,2,C,D"
    )
    market.rows("fixings", f"{EXECUTION},SILV,30.125")
    return market


def test_a_wrong_fixing_reversed_replaced_and_cleared_again_gives_the_reports_of_a_clean_run(trading):
    with transaction.atomic():
        trading.rows("fixings", f"{EXECUTION},GOLD,2020.55")
        trading.clear(EXECUTION)
        clean = books(trading)
        transaction.set_rollback(True)
    trading.rows("fixings", f"{EXECUTION},GOLD,2220.55")
    trading.clear(EXECUTION)
    assert books(trading) != clean
    reverse(EXECUTION)
    assert verify().sessions == 5
    trading.rows("fixings", f"{EXECUTION},GOLD,2020.55", replace=True)
    trading.clear(EXECUTION)
    assert books(trading) == clean
    assert verify().sessions == 6
    assert set(trading.column("ledger", "posting", date=EXECUTION)) == {
        "cash:P3:1",
        f"session:{EXECUTION}:1:variation-margin",
        f"reversal:session:{EXECUTION}:1:variation-margin",
        f"session:{EXECUTION}:2:variation-margin",
    }


def test_a_superseded_statement_is_kept_as_it_was_though_its_inputs_are_corrected(trading):
    trading.clear(TUE)
    before = trading.statement("A", TUE)
    reverse(TUE)
    assert trading.statement("A", TUE).heading.status == "superseded"
    cancel_trade(code="T2", reason="Wrong", stamp=STAMP)
    trading.rows("trades", f"T4,{TUE},{GOLD},2005,1,A,B")
    trading.rows("cash", f"P2,{TUE},A,100", replace=True)
    trading.rows("rates", f"{TUE},3.3", replace=True)
    trading.clear(TUE)
    old, new = trading.statement("A", TUE, attempt=1), trading.statement("A", TUE)
    assert (old.funds, old.positions, old.trades, old.cash, old.heading.seal) == (
        before.funds,
        before.positions,
        before.trades,
        before.cash,
        before.heading.seal,
    )
    assert (old.heading.status, old.notes[0][:10], new.heading.status, new.heading.attempt) == (
        "superseded",
        "Superseded",
        "issued",
        2,
    )
    assert [line.trade_id for line in new.trades] == ["T4"]
    assert verify().sessions == 2


def test_sessions_are_reversed_latest_first_and_only_once(trading):
    trading.clear(TUE)
    with pytest.raises(Refused, match=f"Only the latest session, of {TUE}"):
        reverse(MON)
    reverse(TUE)
    with pytest.raises(Refused, match="has no session to reverse"):
        reverse(TUE)
    reverse(MON)
    assert trading.report("balances") == []
    assert +books(trading)[1] == {("A", "funds"): 9000, ("C", "funds"): 150}
    trading.clear(MON)
    with pytest.raises(Refused, match="has been run again"):
        reverse(MON, attempt=1)
    assert verify().sessions == 1


def test_verify_guards_a_superseded_session_too(trading):
    trading.clear(MON)
    reverse(MON)
    sql("SET CONSTRAINTS ALL IMMEDIATE; SET LOCAL session_replication_role = replica")
    sql("UPDATE clearing_position SET fees = 0")
    with pytest.raises(Difference, match="part: positions"):
        verify()


@pytest.mark.parametrize(("source", "sign"), [("A", 1), ("C", -1)], ids=["long", "short"])
def test_a_transfer_moves_lots_at_the_last_settlement_price_with_no_fee(market, source, sign):
    market.flat_rates("3")
    market.rows("trades", f"T1,{MON},{GOLD},1990,10,A,C")
    market.rows("prices", f"{MON},{GOLD},2000", f"{TUE},{GOLD},2010")
    market.clear(MON)
    assert transfer(source, "D", 4)[0].price == 2000
    assert market.one("transfers")["state"] == "pending"
    market.clear(WED)
    names = ("position", "variation_margin", "fees", "deposit_margin")
    assert [market.one("margins", date=TUE, account=source)[name] for name in names] == [
        str(6 * sign),
        f"{180 * sign}.00",
        "0.00",
        "3600.00",
    ]
    assert [market.one("margins", date=TUE, account="D")[name] for name in names] == [
        str(4 * sign),
        f"{120 * sign}.00",
        "0.00",
        "2400.00",
    ]
    assert market.one("margins", date=WED, account="D")["position"] == str(4 * sign)
    (line,) = market.statement(source, TUE).positions
    assert (line.opening_position, line.transferred, line.position) == (10 * sign, -4 * sign, 6 * sign)
    assert market.one("transfers")["state"] == "booked"
    assert verify().sessions == 3


def test_a_transfer_is_made_once_and_never_for_more_than_is_held(trading):
    with pytest.raises(Refused, match="cleared position of 0"):
        transfer("A", "D", 1)
    trading.clear(MON)
    assert [transfer("A", "D", 7)[1], transfer("A", "D", 7, "x1")[1]] == [True, False]
    for arguments, said in [
        (("A", "D", 6), "exists with other content"),
        (("A", "D", 4, "X2"), "cleared position of 3"),
        (("A", "D", 0, "X2"), "0 cannot be transferred"),
        (("A", "A", 1, "X2"), "the account that holds it"),
        (("A", "D", 1, "X2", SILV), "cleared position of 0"),
    ]:
        with pytest.raises(Refused, match=said):
            transfer(*arguments)


def test_a_transfer_outlives_the_session_that_booked_it_but_not_the_one_that_priced_it(trading):
    trading.clear(MON)
    transfer("A", "D", 10)
    trading.clear(TUE)
    reverse(TUE)
    trading.clear(TUE)
    assert trading.one("margins", date=TUE, account="D")["position"] == "10"
    reverse(TUE)
    assert "Transfer X1 was made at its prices and has lapsed" in reverse(MON).sentences[1]
    trading.clear(TUE)
    assert (trading.one("transfers")["state"], trading.report("margins", account="D")) == ("lapsed", [])
    assert verify().sessions == 2


def test_corrections_by_the_command_line_are_in_the_audit_log(demo):
    demo("clear", "--through", "2025-02-04")
    held = next(row for row in demo.report("margins", "--to", "2025-02-03") if row["position"] != "0")
    target = "M3-H" if held["account"] != "M3-H" else "M1-H"
    moved = f"--series {held['series']} --from {held['account']} --to {target} --quantity 1"
    reversal, statement, *_later = demo.each(
        [
            "reverse 2025-02-04 --reason 'Wrong rate'",
            "statement M1-H 2025-02-04",
            f"transfer X1 {moved} --reason Asked",
            "clear 2025-02-04",
            "verify",
        ]
    )
    assert "is reversed" in reversal
    assert "superseded" in statement.splitlines()[0]
    events = demo.report("audit")[-3:]
    assert [event["action"] for event in events] == ["session.reversed", "position.transferred", "session.cleared"]
    assert events[0]["by"].startswith("cli:")
    assert "Wrong rate" in events[0]["detail"]
