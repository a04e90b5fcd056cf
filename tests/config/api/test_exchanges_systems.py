"""The trading system posts trades; staff and their systems post market data and run sessions."""

from clearing.schedule.runs import perform_runs
from clearing.schedule.services import advance
from exchange.approvals import services as approvals
from tests.support import EXECUTION, GOLD, MON, STAMP, TUE, Caller, bank_statement, minsk


def trade(code, **changes):
    return {
        "trade_id": code,
        "date": MON,
        "series": GOLD,
        "price": "2000.10",
        "quantity": 3,
        "buyer": "A",
        "seller": "C",
    } | changes


def test_a_trade_sent_twice_is_stored_once_and_its_id_with_other_content_is_a_conflict(market):
    system, sent = Caller("trades"), trade("T1", market_maker="buyer", time="11:15:07")
    stored = system.send("trades", sent)
    assert (stored["added"], "Row 1: M1 is marked as a market maker" in stored["warnings"][0]) == (1, True)
    assert system.send("trades", sent | {"trade_id": "t1", "price": "2000.1"}, 200)["skipped"] == 1
    (detail,) = system.send("trades", sent | {"quantity": 4}, 409)["error"]["details"]
    assert detail["message"] == 'T1 is already stored with quantity 3; use "replace": true to change it'
    assert system.read("trades")["results"] == [sent | {"cancelled": False}]
    market.flat_rates()
    market.clear(MON)
    assert system.send("trades", sent, 200)["skipped"] == 1  # A late retry is still safe.
    assert "already cleared" in system.send("trades", trade("T2"), 422)["error"]["details"][0]["message"]
    assert market.one("audit", action="trades.imported")["by"] == f"{system.token}:test"


def test_a_batch_is_all_or_nothing_names_each_bad_trade_and_can_be_resent_in_part(market):
    system, good = Caller("trades"), [trade(f"T{number}") for number in range(3)]
    error = system.send("trades/batch", {"trades": [trade("X", buyer="Z"), *good, trade("Y", price="17.035")]}, 422)[
        "error"
    ]
    assert [(detail["field"], detail["message"][:22]) for detail in error["details"]] == [
        ("trades[0]", "account Z is unknown; "),
        ("trades[4]", "price 17.035 is not a "),
    ]
    assert market.report("trades") == []
    system.send("trades/batch", {"trades": good[:2]})
    assert system.send("trades/batch", {"trades": good}) == {"added": 1, "replaced": 0, "skipped": 2, "warnings": []}
    assert system.send("trades/batch", {"trades": [trade("T0", seller="D")], "replace": True})["replaced"] == 1
    assert [system.send("trades/cancel", {"trade_id": "T1", "reason": "Wrong"}, 200)["changed"] for _ in range(2)] == [
        True,
        False,
    ]
    system.send("trades", trade("T1", quantity=9, replace=True), 422)
    assert market.column("trades", "seller", cancelled="") == ["C", "D"]
    assert [row["cancelled"] for row in system.read("trades?trade_id=t0")["results"]] == [True, False]


def test_the_schedule_can_wait_until_the_trading_system_closes_the_day_with_the_right_count(
    market, settings, staff, mailbox, signed_in
):
    settings.TROY_AWAIT_TRADES = True
    system = Caller("trades")
    market.flat_rates()
    system.send("trades", trade("T1"))
    assert "number 1 here, not 2" in system.send("trades/close", {"date": MON, "trades": 2}, 409)["error"]["message"]
    advance(now=minsk(f"{TUE} 17:30"))
    assert market.report("sessions") == []
    assert mailbox.subjects("operator") == [f"The session of {MON} waits for the day's trades"]
    assert "waits for the day&#x27;s trades" in signed_in("operator").get("/").text
    assert [system.send("trades/close", {"date": MON, "trades": 1}, 200)["changed"] for _ in range(2)] == [True, False]
    advance(now=minsk(f"{TUE} 17:31"))
    assert market.column("sessions", "date") == [MON]


def test_a_system_stores_market_data_at_once_and_a_person_needs_a_supervisor(market, staff):
    system, person = Caller("market-data"), Caller("market-data", user=staff["operator"])
    system.send("rates", {"date": MON, "rate": "3.125"})
    assert (
        '"confirm": true' in system.send("rates", {"date": TUE, "rate": "31.25"}, 422)["error"]["details"][0]["message"]
    )
    system.send(
        "fixings", {"date": EXECUTION, "asset": "gold", "price": "2000.5", "published_at": f"{EXECUTION}T10:35:00Z"}
    )
    system.send("prices", {"date": MON, "series": GOLD, "price": "2001"})
    first, again = (person.send("rates", {"date": TUE, "rate": None}, 202) for _ in range(2))
    assert (first, market.column("rates", "rate")) == (again, ["3.1250"])
    approvals.approve(proposal_id=first["number"], user=staff["supervisor"], at=STAMP.at)
    assert person.read(f"requests/{first['number']}")["state"] == "approved"
    assert person.send("rates", {"date": TUE, "rate": None}, 200)["skipped"] == 1
    assert [row["rate"] for row in person.read("rates")["results"]] == ["3.1250", None]
    assert market.one("fixings")["published_at"] == f"{EXECUTION}T13:35:00+03:00"


def test_staff_see_the_holds_rehearse_and_run_a_session(market, staff):
    person = Caller("sessions", user=staff["operator"])
    market.rows("trades", f"T1,{MON},{GOLD},2000,10,A,C")

    def run(**body):
        number = person.send("runs", {"date": MON, **body}, 202)["number"]
        perform_runs(now=STAMP.at)
        return person.read(f"runs/{number}")

    assert [hold["check"] for hold in person.read("sessions/next")["holds"]] == ["missing-rate"]
    assert [run()[name] for name in ("state", "error")] == ["held", f"No USD/BYN rate is recorded for {MON}."]
    market.flat_rates()
    assert "date order" in person.send("runs", {"date": TUE}, 422)["error"]["message"]
    assert run(dry_run=True)["totals"]["fees"] == "1.20"  # 2 × 2000 × 10 × 3 × 0.001%
    assert [run()["state"] for _ in range(2)] == ["done", "done"]
    assert [(row["date"], row["attempt"]) for row in person.read("sessions")["results"]] == [(MON, 1)]


def test_a_bank_statement_is_posted_once_by_a_system_and_proposed_by_a_person(market, staff):
    system, content = Caller("bank"), bank_statement(("1", MON, "100", "л/с A"), ("2", MON, "7", "?")).encode("cp1251")
    assert Caller("bank", user=staff["operator"]).send("bank/statements", content, 202)["state"] == "pending"
    assert [system.send("bank/statements", content, status)["added"] for status in (201, 200)] == [2, 0]
    assert [row["amount"] for row in system.read("bank/lines?state=unmatched")["results"]] == ["7.00"]
    (result,) = system.read("bank/reconciliations")["results"]
    assert (result["bank"], result["ledger"], result["unmatched"], result["difference"]) == (
        "107.00",
        "100.00",
        "7.00",
        "0.00",
    )
