"""Where each role lands, what waits for it, and a member's page."""

from decimal import Decimal

import pytest
from django.contrib import admin
from django.utils.html import strip_tags

from clearing.funds.services import request_withdrawal
from clearing.schedule.runs import perform_runs
from exchange.approvals import services as approvals
from exchange.approvals.actions import Request
from exchange.console.editing import EditableAdmin
from exchange.intake.numbers import Number, Spelling
from exchange.members.models import Member
from exchange.members.selectors import account_by_code
from tests.parties import MEMBERS_IBAN, enter_details, iban
from tests.support import GOLD, MON, STAMP, TUE, Caller, minsk


@pytest.fixture
def tuesday(market, clock):
    """A bought 10 lots of C, which needs 6,000 of margin. A has 10,000, and C 1,000, each less a fee of 0.60."""
    market.flat_rates()
    market.rows("cash", f"P1,{MON},A,10000", f"P2,{MON},C,1000")
    market.rows("trades", f"T1,{MON},{GOLD},2000,10,A,C")
    market.clear(MON)
    clock(minsk(f"{TUE} 10:00"))
    return market


def test_each_task_is_in_the_inbox_of_those_who_can_do_it(tuesday, staff, signed_in):
    def decisions(name, whose):
        tasks = getattr(signed_in(name).get("/inbox/").context["inbox"], whose)
        return [task.text for task in tasks if task.since]

    request_withdrawal(account=account_by_code("A"), amount=Decimal(1500), reference="W1", stamp=STAMP)
    approvals.propose(Request("reverse", {"day": MON, "attempt": 1, "reason": "x"}), user=staff["deputy"], at=STAMP.at)
    both = [f"Reverse the session of {MON}", "First asks for 1,500.00 BYN from A."]
    assert (decisions("supervisor", "own"), decisions("supervisor", "others")) == (both, [])
    assert (decisions("deputy", "own"), decisions("deputy", "others")) == (both[1:], both[:1])  # Its author.
    assert (decisions("operator", "own"), decisions("operator", "others")) == ([], both)
    assert signed_in("auditor").get("/").context["inbox"].own == []


def test_each_role_lands_on_its_own_work(goods, signed_in):
    def landing(name):
        return str(signed_in(name).get("/").context["title"])

    goods.rows("groups", "DIESEL,oil,Diesel")
    assert landing("operator") == "Contracts"  # No futures are listed.
    goods.rows("series", f"{GOLD},{MON},1900,2100")
    names = ("operator", "supervisor", "auditor", "registrar", "analyst", "chair", "auctioneer")
    assert list(map(landing, names)) == [*["Today"] * 3, "Contracts", *["Price corridors"] * 2, "Trading"]
    assert signed_in("registrar").get("/today/").context["title"] == "Today"


def test_a_market_comes_into_sight_with_its_first_group(market, signed_in):
    def offered():
        operator = signed_in("operator")
        menu = operator.get("/").context["sidebar_navigation"]
        reports = [title for title, _entries in operator.get("/reports/").context["topics"]]
        files = operator.get("/upload/").text
        return [
            [topic in {group.get("title") for group in menu}, topic in reports, f'value="{kind}"' in files]
            for topic, kind in (("Commodities", "deals"), ("Coal", "plans"))
        ] + [["Auctions" in reports]]

    assert offered() == [[False] * 3, [False] * 3, [False]]
    market.rows("groups", "COAL-D,coal,Coal")
    assert offered() == [[True] * 3, [True] * 3, [False]]


def test_a_dry_run_names_who_would_be_called(tuesday, signed_in, clock):
    clock(STAMP.at)
    tuesday.rows("trades", f"T2,{TUE},{GOLD},2010,1,B,C")  # C loses 10 × 10 × 3, and needs 11 × 600.
    operator = signed_in("operator")
    operator.post("/today/run/", {"day": TUE, "dry_run": ""})
    perform_runs(now=minsk(f"{TUE} 10:00"))
    assert [[text for text, _number in row] for row in operator.get("/").context["dry_calls"].rows] == [
        ["C", "M2", "Second", "699.34", "6,600.00", "5,900.66"],
        ["B", "M1", "First", "-0.06", "600.00", "600.06"],
    ]
    api = Caller("sessions")
    number = api.send("runs", {"date": TUE, "dry_run": True}, 202)["number"]
    perform_runs(now=minsk(f"{TUE} 10:00"))
    assert [(call["account"], call["margin_call"]) for call in api.read(f"runs/{number}")["calls"]] == [
        ("C", "5900.66"),
        ("B", "600.06"),
    ]
    assert tuesday.column("sessions", "date") == [MON]


def test_a_members_page_shows_its_books_people_and_history(tuesday, signed_in, broker):
    def page(code):
        shown = signed_in("auditor").get(f"/members/member/{Member.objects.get(code=code).pk}/change/").context
        return shown, {
            grid.title: [[strip_tags(text) for text, _n in row] for row in grid.rows] for grid in shown["grids"]
        }

    enter_details(tuesday)
    broker("M1")
    tuesday.rows("members", "M1,First,,2 New Street", replace=True)
    _shown, first = page("M1")
    assert first["Accounts"][0] == ["A", "house", "9,999.40", "0.00", "0.60", "6,000.00", "0.00"]
    assert (first["Bank accounts"][0][0], first["Users"][0][0]) == (MEMBERS_IBAN, "broker-m1")
    assert ["test", "Legal address", "Minsk, 1 Old Street", "2 New Street"] in [row[1:] for row in first["History"]]
    shown, second = page("M2")
    assert second["Positions"] == [[GOLD, "0", "10", "6,000.00"]]
    assert second["Latest margin calls"] == [[MON, "C", "5,000.60", "0.00", TUE, "open"]]
    assert shown["warnings"] == [f"Margin to pay: 5,000.60 BYN, by the session of {TUE}."]


def test_a_bank_account_waits_for_a_second_person(tuesday, signed_in):
    typed = {"iban": iban(5), "bic": "DEMOBY2X", "bank_name": "Demo Bank", "holds": "funds", "send": ""}
    author = signed_in("supervisor")
    request = author.post("/members/bankaccount/add/", typed).headers["Location"]
    assert f"Margin calls will tell every member to pay into {iban(5)}." in signed_in("deputy").get(request).text
    author.post(request, {"approve": ""})
    assert tuesday.report("bank-accounts") == []
    signed_in("deputy").post(request, {"approve": ""})
    assert tuesday.one("bank-accounts")["iban"] == iban(5)


def test_a_new_row_shows_the_defaults_that_it_would_get(market, signed_in):
    initial = signed_in("operator").get("/members/bankaccount/add/?member=M1").context["form"].initial
    assert {name: text for name, text in initial.items() if text} == {
        "member": "M1",
        "currency": "BYN",
        "active": "yes",
    }


def test_every_default_that_a_form_shows_is_read_back_as_itself():
    for shown in admin.site._registry.values():
        for column in shown.importer.layouts[0].columns if isinstance(shown, EditableAdmin) else ():
            if text := shown.defaults()[column.name]:
                reader = column.reader
                value = reader.read(text, spelling=Spelling()) if isinstance(reader, Number) else reader(text)
                assert value == column.default, (shown, column.name)


def test_a_detail_that_is_cleared_in_the_form_is_erased(market, signed_in):
    enter_details(market)
    operator, address = signed_in("operator"), f"/members/member/{Member.objects.get(code='M1').pk}/edit/"
    sent = operator.post(address, operator.get(address).context["form"].initial | {"phone": "", "send": ""})
    signed_in("supervisor").post(sent.headers["Location"], {"approve": ""})
    assert [market.one("members", member="M1")[name] for name in ("address", "phone")] == ["Minsk, 1 Old Street", ""]


@pytest.mark.parametrize("language", ["en", "ru"])
@pytest.mark.parametrize("today", ["2026-01-01", "2026-06-10", "2026-11-29"])
def test_the_checklists_samples_lead_to_a_first_session(empty, signed_in, clock, language, today):
    clock(minsk(f"{today} 19:00"))
    operator, headers = signed_in("operator"), {"Accept-Language": language}

    def sample(kind):
        return operator.get(f"/upload/samples/{kind}.csv", headers=headers).content

    def next_step():
        return next(step for step in operator.get("/").context["checklist"] if step.state == "next")

    while kind := next_step().kind:
        assert empty.load(kind, sample(kind)).added
    for kind in ("members", "contacts", "fixings", "prices"):
        assert empty.load(kind, sample(kind), dry_run=True, replace=True).skipped == 0
    operator.post("/today/run/", {"day": str(operator.get("/").context["status"].plan.session.date)})
    perform_runs(now=minsk(f"{today} 19:00"))
    # The price is (2 × 4000 + 4003) / 3 = 4001, so M1 gains 2 × 1 + 1 × 2 dollars, at 3.
    assert empty.column("balances", "variation_margin") == ["12.00", "-12.00"]
    assert (operator.get("/").context["checklist"], operator.get("/").context["status"].tone) == ([], "good")
