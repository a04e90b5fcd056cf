"""Rows of values meet the checks that a file's rows meet."""

import json
from datetime import date
from decimal import Decimal

import pytest

from config.catalogue import IMPORTERS
from exchange.approvals import services as approvals
from exchange.approvals.actions import request_to_import
from exchange.intake.importer import Options
from exchange.intake.rows import rows_as_json
from exchange.intake.run import BadRows
from exchange.intake.services import import_rows
from exchange.released import retired
from tests.support import GOLD, MON, STAMP

DEAL = {
    "deal_id": "D1",
    "date": date(2025, 3, 3),
    "market": "coal",
    "segment": "exchange",
    "group": "COAL-D",
    "seller": "M1",
    "buyer": "M2",
    "price": Decimal("7.650"),
    "quantity": Decimal("1.250"),
    "currency": "KZT",
    "basis": 'FCA; "Station"',
    "Ash": "12 %",
}
TRADE = {
    "trade_id": "T1",
    "date": date.fromisoformat(MON),
    "series": GOLD,
    "price": 2000,
    "quantity": 1,
    "buyer": "A",
    "seller": "C",
}


def store(kind, *rows, **options):
    return import_rows(importer=IMPORTERS[kind], rows=rows, name="rows", options=Options(**options), stamp=STAMP)


def figures(goods):
    return [(Decimal(row["price"]), Decimal(row["quantity"])) for row in goods.report("deals")]


def test_three_decimals_are_never_thousands_and_a_file_of_the_same_row_is_already_stored(goods):
    assert store("deals", DEAL, history=True).added == 1
    assert figures(goods) == [(Decimal("7.65"), Decimal("1.25"))]
    assert store("deals", *json.loads(rows_as_json([DEAL])), history=True).skipped == 1
    assert goods.load("deals", retired.as_file(IMPORTERS["deals"], [DEAL]), history=True).skipped == 1


def test_rows_that_wait_for_approval_mean_the_same_once_approved(market, staff):
    request = request_to_import(
        IMPORTERS["rates"], [{"date": date.fromisoformat(MON), "rate": Decimal("3.150")}], name=MON
    )
    proposal = approvals.propose(request, user=staff["operator"], at=STAMP.at)
    assert market.report("rates") == []
    approvals.approve(proposal_id=proposal.pk, user=staff["supervisor"], at=STAMP.at)
    assert market.column("rates", "rate") == ["3.1500"]


@pytest.mark.parametrize(
    "fault",
    [
        {"quantity": 0},
        {"quantity": Decimal("1.5")},
        {"price": Decimal("2000.0051")},
        {"price": Decimal(10) ** 20},
        {"date": date(1900, 1, 1)},
        {"buyer": "=SUM(A1)"},
        {"buyer": "C"},
        {"series": None, "seller": "Z\x07"},
    ],
)
def test_a_bad_value_is_refused_in_the_words_that_a_file_gets(market, fault):
    bad = TRADE | {"trade_id": "T2"} | fault
    with pytest.raises(BadRows) as as_values:
        store("trades", TRADE, bad)
    with pytest.raises(BadRows) as as_file:
        market.load("trades", retired.as_file(IMPORTERS["trades"], [TRADE, bad]))
    assert as_values.value.problems == {2: as_file.value.problems[3]}
    assert market.report("trades") == []


def test_a_value_that_is_not_a_number_is_refused(market):
    with pytest.raises(BadRows, match="price 'NaN' is not a number"):
        store("trades", TRADE | {"price": Decimal("NaN")})
