import csv
import io

import pytest

from tests.commodities import one_of_everything
from tests.support import GOLD, MON, SILV, TUE, WED, sheets_of


@pytest.fixture
def auditor(market, signed_in):
    market.flat_rates()
    market.rows("cash", f"P1,{MON},A,1000", f"P2,{TUE},C,-20")
    market.rows("trades", f"T1,{MON},{GOLD},2000,1,A,C", f"T2,{TUE},{GOLD},2010,2,D,B", f"T3,{WED},{SILV},300,1,C,D")
    market.clear(TUE)
    return signed_in("auditor")


def exported(browser, address, **query):
    reply = browser.get(address, query | {"export": "csv"})
    return list(csv.DictReader(io.StringIO(b"".join(reply).decode())))


@pytest.mark.parametrize(
    ("query", "codes"),
    [
        ({}, ["T3", "T2", "T1"]),
        ({"from": TUE}, ["T3", "T2"]),
        ({"from": "11.03.2025", "to": TUE}, ["T2"]),
        ({"series": "gold-3-25"}, ["T2", "T1"]),
        ({"account": "с"}, ["T3", "T1"]),  # As buyer or seller, and typed in Cyrillic.
        ({"member": "M1"}, ["T2", "T1"]),
        ({"member": "M1", "to": MON, "series": GOLD}, ["T1"]),
        ({"member": "M1", "q": "T3"}, []),
    ],
)
def test_trades_are_filtered_and_exported_alike(auditor, query, codes):
    assert [str(row) for row in auditor.get("/trades/trade/", query).context["cl"].result_list] == codes
    assert [row["trade_id"] for row in exported(auditor, "/trades/trade/", **query)] == codes


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ({"account": "Z"}, "There is no account"),
        ({"series": "GOLD-01-2030"}, "GOLD-01-2030"),
        ({"from": "31.02.2025"}, "31.02.2025"),
        ({"from": TUE, "to": MON}, "The period ends before it starts."),
    ],
)
def test_a_mistyped_filter_says_why_and_shows_nothing(auditor, query, cause):
    page = auditor.get("/trades/trade/", query)
    assert (list(page.context["cl"].result_list), cause in str(page.context["cl"].filter_form.errors)) == ([], True)
    assert "Correct the filter first." in auditor.get("/trades/trade/", query | {"export": "csv"}, follow=True).text


def test_the_ledger_shows_accounts_and_amounts(auditor, monkeypatch):
    def shown(**query):
        rows = exported(auditor, "/ledger/posting/", **query)
        return {row["posting"]: (row["debit"], row["credit"], row["amount"]) for row in rows}

    margin = f"session:{TUE}:1:variation-margin"  # A's lot gains 10 dollars at 3, and C's loses them.
    assert {key: shown()[key] for key in ("cash:P1:1", "cash:P2:1", margin)} == {
        "cash:P1:1": ("bank", "A", "1000.00"),
        "cash:P2:1": ("C", "bank", "20.00"),
        margin: ("C", "A", "30.00"),
    }
    fees = f"session:{TUE}:1:fees"  # Two lots, at 0.06 each, on both sides.
    assert (shown()[fees], shown(account="B")) == (("B, D", "fees", "0.24"), {fees: ("B", "", "0.12")})
    monkeypatch.setattr("clearing.ledger.admin.LEGS_SUMMED", 2)
    assert shown()[fees] == ("Among 3 legs", "Among 3 legs", "")


def test_an_export_has_every_page_keeps_text_as_text_and_refuses_past_its_limit(auditor, market, monkeypatch):
    market.rows("accounts", *(f"X{number},=1+{number},Y{number},house" for number in range(60)))
    rows = exported(auditor, "/members/member/", q="X")
    assert (len(rows), rows[0]["member_name"]) == (60, "'=1+0")
    (sheet,) = sheets_of(b"".join(auditor.get("/members/member/?q=X0&export=xlsx"))).values()
    assert sheet[1][:2] == ["X0", "=1+0"]
    monkeypatch.setattr("exchange.console.lists.MAX_EXPORT_ROWS", 59)
    refused = auditor.get("/members/member/?q=X&export=csv", follow=True)
    assert ("A list exports 59 rows at most." in refused.text, refused.context["cl"].query) == (True, "X")


def test_a_search_that_runs_too_long_is_stopped_with_advice(auditor, monkeypatch):
    def endless(self, rows, given):
        return rows.extra(where=["(SELECT true FROM pg_sleep(600))"]) if given else rows

    monkeypatch.setattr("exchange.console.lists.MAX_SECONDS", 2)
    monkeypatch.setattr("exchange.trades.admin.TradeAdmin.narrowed", endless)
    assert "Give it a shorter period." in auditor.get("/trades/trade/?account=A", follow=True).text


def test_reports_are_grouped_and_each_has_a_title(auditor):
    one_of_everything("M1", "M2", "Text")
    topics = dict(auditor.get("/reports/").context["topics"])
    assert ("Amounts due", "What each account must pay now, and how much of it is late") in [
        entry[:2] for entry in topics["Clearing"]
    ]
    assert [title for entries in topics.values() for title, *_rest in entries if not title[0].isupper()] == []


@pytest.mark.parametrize(
    ("member", "shown"), [("M1", ("", "M1, net", "90.00")), ("M2", ("C", "", "90.00"))], ids=["both sides", "one"]
)
def test_a_members_gains_and_losses_in_one_posting_are_netted(market, signed_in, member, shown):
    """Gold gains 10 dollars at 3. M1's A is long of five lots, and its B is short of two: 150 less 60."""
    market.flat_rates()
    market.rows("trades", f"T1,{MON},{GOLD},2000,3,A,C", f"T2,{MON},{GOLD},2000,2,A,B")
    market.rows("prices", f"{MON},{GOLD},2010")
    market.clear(MON)
    rows = exported(signed_in("auditor"), "/ledger/posting/", member=member, q=f"session:{MON}:1:variation-margin")
    assert [(row["debit"], row["credit"], row["amount"]) for row in rows] == [shown]
