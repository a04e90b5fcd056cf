import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import DatabaseError, transaction

from clearing.sessions.models import Session
from exchange.approvals.models import Proposal
from exchange.calendars.models import CalendarYear
from exchange.futures.models import Series
from exchange.users.models import User
from exchange.users.services import change_user
from tests.support import FRI, GOLD, MON, PASSWORD, STAMP, THU, TUE, WED, sql


@pytest.fixture
def held(market):
    """Monday is cleared; Tuesday lacks its rate."""
    market.rows("rates", f"{MON},3")
    market.rows("trades", f"T1,{MON},{GOLD},2000,10,A,C")
    market.clear(MON)
    return market


def send(client, url, **fields):
    reply = client.post(url, {**fields, "send": ""})
    assert reply.status_code == 302, reply.context["form"].errors
    return reply.headers["Location"]


def decide(client, url, verdict="approve", **fields):
    return client.post(url, {verdict: "", **fields}, follow=True)


CHANGES = {
    "rates": ("/marketdata/rate/add/", {"date": "11.03.2025", "rate": "3,1"}),
    "fixings": ("/marketdata/fixing/add/", {"date": TUE, "asset": "GOLD", "price": "none"}),
    "prices": ("/marketdata/staffprice/add/", {"date": TUE, "series": GOLD, "price": "2001"}),
    "ledger": ("/cash/cashmovement/add/", {"reference": "P1", "date": TUE, "account": "A", "amount": "1 000,50"}),
    "series": (
        "/futures/series/add/",
        {"series": "gold-4-25", "first_trading_day": WED, "range_low": "1900", "range_high": "2100"},
    ),
    "limits": (
        "/futures/limitchange/add/",
        {"series": GOLD, "effective_from": THU, "price_limit": "150", "announced_on": TUE},
    ),
    "instruments": (
        "/futures/instrumentterms/add/",
        {
            "asset": "PLAT",
            "name": 'A; "b"',
            "effective_from": THU,
            "lot_size": "1",
            "underlying_quantity": "1",
            "tick": "0.1",
        },
    ),
    "tariffs": (
        "/tariffs/tariff/add/",
        {
            "effective_from": THU,
            "fee_percent": "0,002",
            "market_maker_share": "0,5",
            "minimum_fee": "0,01",
            "vat_percent": "20",
        },
    ),
    "parameters": (
        "/clearing/parameters/add/",
        {"effective_from": THU, "session_end": "19:00", "margin_multiplier": "3", "call_term_days": "1"},
    ),
    "market-makers": ("/futures/marketmakerappointment/add/", {"member": "M1", "asset": "GOLD", "from": THU}),
    "calendar": ("/calendars/calendarday/add/", {"calendar": "BY", "date": FRI, "working": "no"}),
    "members": ("/members/member/add/", {"member": "M3", "member_name": "Third", "email": "m3@example.org"}),
    "accounts": ("/members/account/add/", {"member": "M1", "member_name": "First", "account": "E", "kind": "client"}),
    "transfers": (
        "/clearing/transfer/add/",
        {"reference": "X1", "series": GOLD, "from_account": "A", "to_account": "B", "quantity": "1", "reason": "Asked"},
    ),
    "users": (
        "/users/user/add/",
        {"username": "New", "role": "supervisor", "language": "ru", "is_active": "on", "password": PASSWORD},
    ),
}


@pytest.mark.parametrize("language", ["en", "ru"])
@pytest.mark.parametrize("report", CHANGES)
def test_a_change_does_nothing_until_a_second_person_approves_it(held, signed_in, report, language):
    url, fields = CHANGES[report]
    author, operator, auditor, deputy = map(signed_in, ("supervisor", "operator", "auditor", "deputy"))
    before = held.report(report)
    author.cookies["django_language"] = language
    assert author.post(url, {**fields, "preview": ""}).context["effect"]
    request = send(author, url, **fields)
    assert decide(author, request).context["proposal"].state == "pending"
    assert "Only a supervisor" in decide(operator, request).text
    assert decide(auditor, request).status_code == 403
    assert held.report(report) == before
    assert "Approved and carried out" in decide(deputy, request).text
    after = held.report(report)
    assert len(after) > len(before)
    assert "already been dealt with" in decide(deputy, request).text
    assert held.report(report) == after
    logged = [(row["by"], row["action"]) for row in held.report("audit") if row["action"] != "user.signed-in"]
    assert (logged[-3], logged[-2][0], logged[-1]) == (
        ("supervisor", "request.made"),
        "supervisor + deputy",
        ("deputy", "request.approved"),
    )


def test_the_database_too_refuses_self_approval_an_edited_request_and_an_edited_audit_log(held, signed_in):
    send(signed_in("supervisor"), CHANGES["rates"][0], **CHANGES["rates"][1])
    for statement in (
        "UPDATE approvals_proposal SET state = 'approved', decided_by_id = proposed_by_id",
        "UPDATE approvals_proposal SET content = 'other'",
        "DELETE FROM approvals_proposal",
        "UPDATE audit_event SET actor = 'someone'",
        "DELETE FROM audit_event",
    ):
        with pytest.raises(DatabaseError, match=r"second_person|pgtrigger|append-only"), transaction.atomic():
            sql(statement)


def test_a_request_is_rejected_with_a_reason_or_withdrawn_and_sending_twice_makes_one(held, signed_in):
    operator, (url, fields) = signed_in("operator"), CHANGES["rates"]
    request = send(operator, url, **fields)
    assert send(operator, url, **fields) == request
    assert "Say why" in decide(signed_in("supervisor"), request, "decline").text
    decide(signed_in("supervisor"), request, "decline", comment="Wrong day")
    decide(operator, send(operator, url, **fields), "decline")
    assert list(Proposal.objects.order_by("id").values_list("state", "comment")) == [
        ("rejected", "Wrong day"),
        ("withdrawn", ""),
    ]
    assert len(held.report("rates")) == 1


def test_a_request_that_events_have_overtaken_is_refused_at_approval(held, signed_in):
    request = send(signed_in("operator"), CHANGES["prices"][0], **CHANGES["prices"][1])
    held.rows("rates", f"{TUE},3")
    held.clear(TUE)
    reply = decide(signed_in("supervisor"), request)
    assert "is already cleared" in reply.text
    assert (reply.context["proposal"].state, held.report("prices")) == ("pending", [])


def test_a_reversal_and_an_accepted_hold_need_a_second_person(held, signed_in):
    operator, supervisor = signed_in("operator"), signed_in("supervisor")
    request = send(operator, f"/today/accept/?hold={TUE}", reason="The Bank is down")
    held.held(TUE)
    decide(supervisor, request)
    held.clear(TUE)
    assert held.one("accepted-holds")["by"] == "operator + supervisor"
    request = send(
        operator, f"/clearing/session/{Session.objects.get(date=TUE).pk}/reverse/", reason="The rate has come"
    )
    assert "will do" in supervisor.get(request).text
    assert held.column("sessions", "date") == [MON, TUE]
    decide(supervisor, request)
    assert held.column("sessions", "date") == [MON]
    held.held(TUE)  # The leave was for the first attempt only.


def test_a_series_is_previewed_with_its_dates_and_limits_and_its_unconfirmed_calendar(empty, signed_in):
    operator = signed_in("operator")
    fields = {
        "series": "gold-4-18",
        "first_trading_day": "2018-02-23",
        "range_low": "1200",
        "range_high": "1400.01",
        "preview": "",
    }
    text = operator.post("/futures/series/add/", fields).text
    assert "last trades on 2018-04-14 and executes on 2018-04-18" in text
    assert "reference price is 1300.005, and its first price limit 100.005" in text
    assert "Nobody has confirmed the calendar BY 2018" in text
    assert not Series.objects.exists()
    year = CalendarYear.objects.get(calendar="BY", year=2018)
    decide(signed_in("supervisor"), send(operator, f"/calendars/calendaryear/{year.pk}/confirm/"))
    assert "Nobody has confirmed" not in operator.post("/futures/series/add/", fields).text


def test_an_edit_shows_what_it_changes_and_stays_in_the_history(market, signed_in):
    operator, page = signed_in("operator"), f"/futures/series/{Series.objects.get(code=GOLD).pk}"
    fields = operator.get(f"{page}/edit/").context["form"].initial | {"range_high": "2200", "series": "SILV-09-2025"}
    request = send(operator, f"{page}/edit/", **fields)
    assert re.search(r"<del>2,100.00</del>[\s</td>]*<ins>2,200.00</ins>", signed_in("supervisor").get(request).text)
    decide(signed_in("supervisor"), request)
    history = operator.get(f"{page}/change/").context["grids"][-1]
    assert [(row[1][0], row[2][0], row[-1][0]) for row in history.rows] == [
        ("operator + supervisor", GOLD, "2,200.00"),
        ("test", GOLD, "2,100.00"),
    ]


def test_a_form_meets_the_same_checks_as_a_file(held, signed_in):
    reply = signed_in("operator").post("/marketdata/rate/add/", {"date": TUE, "rate": "30", "send": ""})
    assert "30 is more than 30% from 3" in reply.text
    assert "the “Confirm” box" in reply.text
    assert not Proposal.objects.exists()


def upload(client, kind, content):
    return client.post(
        "/upload/", {"kind": kind, "file": SimpleUploadedFile("мой файл.csv", content.encode("cp1251"))}, follow=True
    )


def test_an_upload_is_previewed_and_only_trades_go_in_without_approval(held, signed_in):
    operator, header = signed_in("operator"), "Номер сделки;Дата;Серия;Цена;Количество;Покупатель;Продавец\n"
    bad = upload(operator, "trades", header + f"T2;{TUE};{GOLD};2000,005;1;A;B\nT3;{TUE};{GOLD};2000;x;A;B")
    assert [row[0][0] for row in bad.context["bad_rows"].rows] == ["2", "3"]
    assert 'name="send"' not in bad.text
    decide(operator, bad.request["PATH_INFO"], "send")

    draft = upload(operator, "trades", header + f"T2;{TUE};{GOLD};2000,50;1;A;B").request["PATH_INFO"]
    assert signed_in("supervisor").get(draft).status_code == 404
    assert len(held.report("trades")) == 1
    assert "New rows: 1" in decide(operator, draft, "send").text
    assert held.column("trades", "price") == ["2000.00", "2000.50"]

    draft = upload(operator, "rates", f"Дата;Курс\n{TUE};3,1").request["PATH_INFO"]
    assert decide(operator, draft, "send").context["proposal"].state == "pending"
    assert b"".join(signed_in("supervisor").get(f"{draft}?download")).decode("cp1251").startswith("Дата;Курс")
    assert len(held.report("rates")) == 1


def test_a_supervisor_cannot_take_over_a_colleague_alone_and_no_password_is_stored(signed_in, staff):
    fields = {"role": "supervisor", "language": "en", "is_active": "on", "password": "a quite different one"}
    request = send(signed_in("supervisor"), f"/users/user/{staff['deputy'].pk}/edit/", **fields)
    assert User.objects.get(username="deputy").check_password(PASSWORD)
    assert "knows it" in signed_in("deputy").get(request).text
    assert "quite different" not in str(sql("SELECT t::text FROM approvals_proposal AS t"))


def test_a_late_approval_does_not_undo_what_happened_to_a_user_meanwhile(signed_in, staff):
    fields = {"role": "auditor", "language": "en", "is_active": "on", "email": "new@example.org"}
    request = send(signed_in("operator"), f"/users/user/{staff['auditor'].pk}/edit/", **fields)
    change_user(username="auditor", is_active=False, stamp=STAMP)
    decide(signed_in("supervisor"), request)
    assert User.objects.filter(username="auditor", email="new@example.org", is_active=False).exists()


def test_an_error_names_the_field_as_the_form_does(held, signed_in):
    url, fields = CHANGES["parameters"]
    form = signed_in("operator").post(url, fields | {"call_term_days": "99"}).context["form"]
    assert form.non_field_errors() == ["Days to meet a call '99' is above the most allowed, 20."]
