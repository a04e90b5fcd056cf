"""A second method reaches sessions, estimates, explanations, statements and `verify` through the interface alone.

This one charges a share of a lot's value, and gives back half of a lot's margin for each gold lot that is hedged by
silver. At a rate of 3 and 5%, a lot of gold at 2000 takes 300 BYN, and one of silver at 300 takes 450.
"""

import sys
from datetime import date
from decimal import Decimal
from types import SimpleNamespace

import pytest

from clearing.explanations.selectors import explain
from clearing.margin import methods
from clearing.margin.interface import MarginMethod
from clearing.sessions.models import Parameters
from clearing.verification.services import verify
from clearing.working import Figure, Part, step
from exchange.core.differences import Difference
from exchange.core.errors import Refused
from exchange.members.selectors import account_by_code
from tests.support import GOLD, MON, SILV, TUE, WED, Caller, sql, text_of


class ShareOfValue(MarginMethod):
    has_offsets = True
    percent = Decimal(5)

    @classmethod
    def inputs_for(cls, day):
        if cls.percent is None:
            raise Refused(f"No percentage is in force on {day}.")
        return {"percent": cls.percent}

    def lot_margin(self, series):
        return series.price * series.tick_value / series.tick * Decimal(self.inputs["percent"]) / 100

    def offset(self, positions):
        if len(positions) != 2 or positions[0].lots * positions[1].lots > 0:
            return Decimal(0)
        return min(abs(each.lots) for each in positions) * self.lot_margin(positions[0].series) / 2 + Decimal("0.009")

    def working(self, lots, series):
        return step(
            "Margin", "lots × a lot's", "{} × {}", lots, self.lot_margin(series), result=lots * self.lot_margin(series)
        )

    def sources(self, series, *, day, next_day):
        return []

    def formula(self):
        return "Deposit margin is a share of the value."

    def purpose(self):
        return "it covers a share of the value."


@pytest.fixture
def hedged(market, monkeypatch):
    """The method applies from Tuesday. Since Monday, A has 10 lots of gold against 4 of silver."""
    monkeypatch.setattr(methods, "METHOD_NAMES", [*methods.METHOD_NAMES, "share"])
    monkeypatch.setitem(sys.modules, "clearing.margin.share.method", SimpleNamespace(METHOD=ShareOfValue))
    market.flat_rates()
    market.rows("parameters", f"{TUE},18:00,2,1")
    Parameters.objects.filter(effective_from=TUE).update(margin_method="share")
    market.rows("cash", f"P1,{MON},A,20000", f"P2,{MON},C,20000")
    market.rows("trades", f"T1,{MON},{GOLD},2000,10,A,C", f"T2,{MON},{SILV},300,4,D,A")
    market.clear(TUE)
    return market


def test_each_session_uses_the_method_of_its_day_and_verifies_when_that_methods_inputs_have_moved_on(
    hedged, monkeypatch
):
    assert hedged.column("margins", "deposit_margin", account="A") == ["6000.00", "4800.00", "3000.00", "1800.00"]
    assert hedged.column("balances", "deposit_margin", account="A") == ["10800.00", "4200.00"]  # Less 4 × 150.
    assert hedged.column("balances", "deposit_margin", account="C") == ["6000.00", "3000.00"]
    monkeypatch.setattr(ShareOfValue, "percent", Decimal(9))
    assert verify().sessions == 2


def test_the_statement_and_the_explanation_are_in_the_methods_own_words(hedged):
    whole = explain(account=account_by_code("A"), day=date.fromisoformat(TUE), part=Part(Figure.DEPOSIT_MARGIN))
    assert ([each.working for each in whole.steps], whole.value) == (["3000.00 + 1800.00", "4800.00 − 600.00"], 4200)
    assert whole.clauses == ["The specification leaves this to the exchange: it covers a share of the value."]
    printed = " ".join(text_of(Caller(member="M1").read(f"statements/A/{MON}/{TUE}.pdf?lang=en")).split())
    assert "next day's tick value / tick, rounded up. Deposit margin is a share of the value." in printed


@pytest.mark.parametrize(
    ("trade", "expected", "kept"),
    [
        (f"{GOLD},2000,1,C,D", "4200.00", "4200.00"),
        (f"{SILV},300,2,D,A", "4800.00", "5100.00"),  # A further hedge saves nothing until it is cleared.
        (f"{SILV},300,4,A,D", "3000.00", "4800.00"),  # The hedge is gone, and the silver's margin is not yet free.
    ],
)
def test_free_funds_take_the_lesser_of_the_cleared_and_the_expected_offset(hedged, trade, expected, kept):
    hedged.rows("trades", f"T3,{WED},{trade}")
    member = Caller(member="M1")
    account = member.read("accounts?account=A")["results"][0]
    assert (account["deposit_margin"], account["reserved"]) == (expected, kept)
    assert member.read("members/M1/funds")["reserved"] == kept
    hedged.clear(WED)
    assert hedged.one("balances", date=WED, account="A")["deposit_margin"] == expected


def test_without_its_inputs_nothing_is_cleared_and_nothing_is_free(hedged, monkeypatch):
    monkeypatch.setattr(ShareOfValue, "percent", None)
    with pytest.raises(Refused, match="No percentage is in force on 2025-03-13"):
        hedged.clear(WED)
    assert Caller(member="M1").read("accounts?account=A")["results"][0]["free"] == "0.00"


def test_its_inputs_are_under_the_seal(hedged):
    sql("SET CONSTRAINTS ALL IMMEDIATE; SET LOCAL session_replication_role = replica")
    sql("""UPDATE clearing_session SET margin_inputs = margin_inputs || '{"note": "x"}'""")
    with pytest.raises(Difference, match=r"its seal does not match \(part: inputs\)"):
        verify()


def test_a_method_that_this_release_lacks_cannot_be_chosen(market):
    assert "'span' is not one of: limits" in market.refusal("parameters", f"{TUE},18:00,2,1,span")
