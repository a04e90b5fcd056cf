import random

import pytest
from django.db import DatabaseError, transaction

from exchange.core.errors import Refused
from exchange.trades.importers import TradeImporter
from exchange.trades.models import Trade
from exchange.trades.services import cancel_trade
from tests.support import EXECUTION, GOLD, MON, SILV, STAMP, TUE, WED, sql


def trade(code, day=TUE, series=GOLD, price="2000", quantity="1", buyer="A", seller="C", maker=""):
    return f"{code},{day},{series},{price},{quantity},{buyer},{seller},{maker},"


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"buyer": "Z"}, "account Z is unknown"),
        ({"seller": "Z"}, "account Z is unknown"),
        ({"series": "GOLD-04-2025"}, "series GOLD-04-2025 is unknown"),
        ({"seller": "a"}, "account A is both buyer and seller"),
        ({"quantity": "0"}, "quantity '0' must be above zero"),
        ({"quantity": "-1"}, "quantity '-1' must be above zero"),
        ({"quantity": "1.5"}, "quantity '1.5' is not a whole number"),
        ({"quantity": "1000000001"}, "above the most allowed"),
        ({"price": "2000.005"}, f"price 2000.005 is not a multiple of the 0.01 tick of {GOLD}"),
        ({"price": "0"}, "price '0' must be above zero"),
        ({"price": "10000000.01"}, "above the most allowed"),
        ({"day": "2025-03-07"}, "does not trade on 2025-03-07"),
        ({"day": EXECUTION}, f"does not trade on {EXECUTION}"),
        ({"day": MON}, f"{MON} is already cleared"),
        ({"maker": "maybe"}, "is not one of: buyer, seller, both"),
    ],
)
def test_import_refuses_a_bad_trade(market, change, said):
    market.flat_rates()
    market.clear(MON)
    (line,) = market.refusal("trades", trade("T1"), trade("T2", **change), trade("T3")).splitlines()
    assert line.startswith("trades.csv, row 3: ")
    assert said in line
    assert not Trade.objects.exists()


def test_trades_take_place_on_working_saturdays_and_not_on_holidays(empty):
    empty.accounts()
    empty.rows("series", "GOLD-05-2018,2018-04-02,1900,2100")
    assert empty.rows("trades", trade("T1", "2018-04-14", "GOLD-05-2018")).added == 1
    assert "not a working day" in empty.refusal("trades", trade("T2", "2018-04-17", "GOLD-05-2018"))


def test_a_stored_trade_is_skipped_before_any_check_and_in_any_spelling(market):
    market.flat_rates()
    market.rows("trades", trade("T1", MON))
    market.clear(MON)
    outcome = market.rows("trades", trade("т1", "10.03.2025", "gold-3-25", "2000.00", buyer="a"), trade("T2"))
    assert (outcome.added, outcome.skipped) == (1, 1)
    assert "was cleared on" in market.refusal("trades", trade("T1", TUE), replace=True)


def test_replacing_a_trade_cancels_it_and_clears_only_the_new_one(market):
    market.flat_rates()
    market.rows("trades", trade("T1", MON, quantity="5"))
    assert "T1 is already stored with quantity 5" in market.refusal("trades", trade("T1", MON, quantity="7"))
    market.rows("trades", trade("T1", MON, quantity="7"), replace=True)
    assert market.column("trades", "cancelled") == ["Replaced by trades.csv", ""]
    assert market.rows("trades", trade("T1", MON, quantity="7")).skipped == 1
    market.clear(MON)
    assert market.one("margins", account="A")["position"] == "7"


def test_a_cancelled_trade_stays_cancelled_and_a_cleared_one_cannot_be(market):
    market.flat_rates()
    rows = (trade("T1", MON), trade("T2", MON, quantity="9"))
    market.rows("trades", *rows)
    assert cancel_trade(code="T2", reason="Typo", stamp=STAMP)
    assert not cancel_trade(code="T2", reason="Again", stamp=STAMP)
    again = market.rows("trades", *rows, replace=True)
    assert (again.skipped, again.warnings) == (
        2,
        ["Row 3: trade T2 is cancelled and stays so. To restore it, give it a new id."],
    )
    market.clear(MON)
    assert market.one("margins", account="A")["position"] == "1"
    with pytest.raises(Refused, match="was cleared on"):
        cancel_trade(code="T1", reason="Late", stamp=STAMP)


@pytest.mark.parametrize("replace", [False, True])
def test_a_repeat_is_noticed_across_batches(market, monkeypatch, replace):
    monkeypatch.setattr(TradeImporter, "batch_rows", 2)
    rows = (trade("T1"), trade("T2"), trade("T3"))
    assert "row 5: T1 is also in row 2, with date" in market.refusal("trades", *rows, trade("T1", WED), replace=replace)
    outcome = market.rows("trades", *rows, trade("T1"), replace=replace)
    assert (outcome.added, outcome.skipped) == (3, 1)
    assert "row 5: T1 is " in market.refusal("trades", *rows, trade("T1", WED), replace=replace)


def test_the_bulk_path_stores_what_the_row_by_row_path_does(market, monkeypatch):
    draw = random.Random(7)
    rows = [
        ",".join(
            [
                draw.choice(["t", "T", "Сд-", " T "]) + str(number),
                draw.choice([MON, "11.03.2025"]),
                draw.choice([GOLD, SILV.lower()]),
                f"{draw.randint(100, 300_000) / 100:.2f}",
                str(draw.randint(1, 500)),
                *draw.sample(["A", "b", "С", "D "], 2),
                draw.choice(["", "buyer", "SELLER", "оба"]),
                draw.choice(["", "9:30", "00:00", "15:59:59.25"]),
            ]
        )
        * (number % 400 > 0)
        for number in range(1, 2_500)
    ]
    columns = [field.attname for field in Trade._meta.fields if field.name not in ("id", "file_import")]
    stored = []
    for unused, stand_in in (("store", None), ("store_whole", lambda *arguments: None)):
        with monkeypatch.context() as patch, transaction.atomic():
            patch.setattr(TradeImporter, unused, stand_in)
            market.rows("trades", *rows)
            stored.append(list(Trade.objects.order_by("id").values_list(*columns)))
            transaction.set_rollback(True)
    assert len(stored[0]) == 2_493
    assert stored[0] == stored[1]


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE trades_trade SET quantity = 2",
        "DELETE FROM trades_trade",
        "DELETE FROM members_account",
        "UPDATE members_account SET id = id + 1000",
        """INSERT INTO trades_trade (code, key, date, series_id, price_ticks, quantity, buyer_id, seller_id,
                                     buyer_is_maker, seller_is_maker)
           SELECT 'X', 'X', date, series_id, 1, 1, buyer_id, -1, false, false FROM trades_trade""",
    ],
)
def test_the_database_guards_trades_and_what_they_refer_to(market, statement):
    market.rows("trades", trade("T1"))
    sql("SET CONSTRAINTS ALL IMMEDIATE")
    with pytest.raises(DatabaseError, match=r"append-only|for good|pgtrigger|does not exist"), transaction.atomic():
        sql(statement)
