"""Troy's reports against the model. Rows of nothing but zeros are left out of both."""

from collections import Counter
from decimal import Decimal

from tests.simulation.model import LOT_TONNES


def _hundredths(text):
    return int(Decimal(text) * 100)


def _require_equal(name, found, expected):
    wrong = sorted(key for key in found.keys() | expected.keys() if found.get(key) != expected.get(key))
    assert not wrong, f"{name}, {wrong[0]}: Troy has {found.get(wrong[0])}, and the model {expected.get(wrong[0])}"


def balances(system, since):
    rows = system.report("balances", "--from", since)
    found = {
        (row["date"], row["account"]): tuple(
            _hundredths(row[name]) for name in ("closing", "deposit_margin", "margin_call")
        )
        for row in rows
    }
    assert len(found) == len(rows), "a day is reported twice"
    return {key: row for key, row in found.items() if any(row)}


def modelled_balances(sessions):
    return {(str(each.day), account): row for each in sessions for account, row in each.balances.items() if any(row)}


def _check_sessions(system, sessions):
    money = ("variation_margin", "fees", "deposit_margin")
    found = {
        (row["date"], row["account"], row["series"]): (
            int(row["position"]),
            *(_hundredths(row[name]) for name in money),
        )
        for row in system.report("margins", "--from", sessions[0].day)
    }
    expected = {(str(each.day), *key): row for each in sessions for key, row in each.margins.items() if any(row)}
    _require_equal("margins", {key: row for key, row in found.items() if any(row)}, expected)
    _require_equal("balances", balances(system, sessions[0].day), modelled_balances(sessions))


def check_day(system, books):
    _check_sessions(system, books.sessions[-1:])


def check_everything(system, books, coal):
    _check_sessions(system, books.sessions[1:])
    funds = Counter()
    for leg in system.report("ledger"):
        funds[leg["account"]] += _hundredths(leg["amount"]) * (leg["purpose"] == "funds")
    _require_equal(
        "ledger",
        *({account: kopecks for account, kopecks in each.items() if kopecks} for each in (funds, books.funds())),
    )
    trades = Counter(row["trade_id"] for row in system.report("trades") if not row["cancelled"])
    _require_equal("trades", trades, {code: 1 for code, trade in books.trades.items() if not trade.cancelled})
    deals = [
        (row["seller"], row["buyer"], Decimal(row["price"]))
        for row in system.report("coal-deals")
        for _ in range(int(row["tonnes"]) // LOT_TONNES)
    ]
    _require_equal("lots of coal", dict(enumerate(deals)), dict(enumerate(coal.deals)))
    held = {row["member"]: _hundredths(row["held_collateral"]) for row in system.report("collateral")}
    _require_equal("collateral", {member: tiyn for member, tiyn in held.items() if tiyn}, coal.held())
    system.run("verify")
