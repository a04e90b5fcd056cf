import csv
import io

import pytest
from django.utils import translation

from clearing.billing.services import issue_due_invoices
from clearing.calls.services import queue_call_notices
from clearing.verification.services import verify
from exchange.core.differences import Difference
from exchange.core.errors import Refused
from exchange.notices.models import Notice
from tests.parties import MEMBERS_IBAN, OWN_IBAN, UNP, enter_details, iban
from tests.support import GOLD, MON, STAMP, TUE, Caller, browser_of, sheets_of, sql, text_of


@pytest.fixture
def named(market):
    enter_details(market)
    return market


def test_a_file_without_the_new_columns_erases_nothing_and_none_does(named):
    assert named.load("members", "member,member_name\nM1,First").skipped == 1
    named.load("members", "member,member_name,email\nM1,First,new@example.org", replace=True)
    assert named.one("members", member="M1")["address"] == "Minsk, 1 Old Street"
    named.load("members", "участник;наименование;адрес;телефон\nM1;First;нет;", replace=True)
    row = named.one("members", member="M1")
    assert (row["address"], row["tax_number"], row["phone"]) == ("", UNP, "+375 17 000-00-01")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (f"M1,{iban(7)[:-1]}8,DEMOBY2X,Bank", "has wrong check digits"),
        (f"M1,{iban(7)[:-2]}70,DEMOBY2X,Bank", "has wrong check digits"),  # Two digits swapped.
        ("M1,3012000000007,DEMOBY2X,Bank", "is not an IBAN"),
        (f"M1,{iban(7, length=15)},DEMOBY2X,Bank", "is not an IBAN"),  # The check digits are right.
        (f"M1,{iban(7)},153001739,Bank", "is not a BIC"),
        (f"M1,{iban(7)},ELSEBY2X,Bank", "a bank whose BIC starts with DEMOBY, and not of ELSEBY2X"),
        (f"M9,{iban(7)},DEMOBY2X,Bank", "member M9 is unknown"),
        (f",{iban(7)},DEMOBY2X,Bank", "it names no member"),
        (f"M1,{iban(7)},DEMOBY2X,Bank,BYN,funds", "only for the exchange's own accounts"),
        (f"M2,{MEMBERS_IBAN},DEMOBY2X,Demo Bank", "is already stored with member M1"),
    ],
)
def test_a_bad_bank_account_is_refused_with_its_cause(named, row, cause):
    assert cause in named.refusal("bank-accounts", row)
    assert len(named.report("bank-accounts")) == 3


def test_an_iban_is_read_as_people_type_it(named):
    typed = " ".join(iban(7)[place : place + 4] for place in range(0, 28, 4)).replace("BY", "ВУ").lower()
    named.load("bank-accounts", f"участник;расчётный счёт;БИК;банк\nm2;{typed};demoby2x;Банк")
    assert named.one("bank-accounts", member="M2")["iban"] == iban(7)


def test_a_file_of_bank_accounts_must_have_the_members_column(named):
    with pytest.raises(Refused, match="member"):
        named.load("bank-accounts", f"iban,bic,bank_name,holds\n{iban(7)},DEMOBY2X,Bank,funds")


def test_a_unp_is_checked_and_a_foreign_number_is_not(named):
    assert "is not a valid UNP" in named.refusal("members", f"M3,Third,,,{UNP[:-1]}{(int(UNP[-1]) + 1) % 10}")
    assert "is not a tax number" in named.refusal("members", "M3,Third,,,1.23E+11")
    assert named.rows("members", "M3,Third,,,060140000001").warnings == []
    assert named.rows("members", f"M4,Fourth,,,{UNP}").warnings == [f"The members M1, M4 have one tax number, {UNP}."]


def test_a_dash_leaves_a_detail_and_an_exported_telephone_reads_back(named):
    assert named.rows("members", "M1,First,,-,—,'+375 17 000-00-01").skipped == 1


def test_there_is_one_exchange(named):
    assert "use --replace" in named.refusal("exchange", "Another")
    assert "is also in row 2" in named.refusal("exchange", "One", "Another", replace=True)


def test_the_api_gives_a_member_its_own_details_and_the_exchanges(named):
    api = Caller(member="M1")
    (own,) = api.read("members")["results"]
    assert (own["member"], own["name"], own["tax_number"]) == ("M1", "First", UNP)
    assert own["signatories"] == [{"person": "Member Signer", "post": "Director"}]
    assert [bank["iban"] for party in (own, api.read("exchange")) for bank in party["bank_accounts"]] == [
        MEMBERS_IBAN,
        OWN_IBAN,
    ]


def statement(day, extension, holder):
    return Caller(member="M1").get(f"/api/v1/{holder}/{day}.{extension}?lang=en").content


@pytest.fixture
def traded(named):
    named.flat_rates()
    named.rows("trades", f"T1,{MON},{GOLD},2000,1,A,C")
    named.clear(MON)
    return named


@pytest.mark.parametrize("holder", ["members/M1/statements", "statements/A"])
def test_a_statement_names_both_parties_as_they_were_at_its_session(traded, holder):
    before = {extension: statement(MON, extension, holder) for extension in ("pdf", "json", "csv")}
    traded.rows("members", "M1,First,,2 New Street", replace=True)
    traded.clear(TUE)
    assert {extension: statement(MON, extension, holder) for extension in before} == before
    for extension in ("pdf", "xlsx", "json"):
        old, new = (text_of(statement(day, extension, holder)) for day in (MON, TUE))
        assert all(each in old for each in ("Demo Exchange", "3 Exchange Square", "1 Old Street", UNP))
        assert ("2 New Street" in new, "1 Old Street" in new) == (True, False)
    first = next(csv.DictReader(io.StringIO(before["csv"].decode())))
    assert (first["exchange_name"], first["member_tax_number"]) == ("Demo Exchange", UNP)


def test_an_invoice_has_both_parties_and_lines_for_their_signatories(empty):
    empty.accounts()
    enter_details(empty)
    empty.rows("series", "GOLD-04-2025,2025-02-28,1900,2100")
    empty.rows("rates", "2025-02-28,3")
    empty.rows("trades", "T1,2025-02-28,GOLD-04-2025,2000,1,A,C")
    empty.clear("2025-02-28")
    issue_due_invoices(stamp=STAMP)
    empty.rows("exchange", "Renamed Exchange", replace=True)
    api = Caller(member="M1")
    printed = text_of(api.read("invoices/F202502-0001.pdf?lang=en"))
    assert all(each in printed for each in ("Demo Exchange", UNP, "Chief Signer", "Member Signer", MEMBERS_IBAN[:4]))
    assert not any(each in printed for each in ("Renamed", "Only Contact"))
    assert ["Member M1: First", ""] in sheets_of(api.read("invoices/F202502-0001.xlsx?lang=en"))["Summary"]


def test_a_call_says_where_to_pay_and_its_purpose_finds_the_account(traded, broker, clock):
    user = broker("M1")
    clock(STAMP.at)
    queue_call_notices(at=STAMP.at)
    (due,) = Caller(member="M1").read("amounts-due")["results"]
    assert (due["payment"]["iban"], due["payment"]["payee"]) == (OWN_IBAN, "Demo Exchange")  # Not the collateral's.
    mail = Notice.objects.get(address=user.email).body
    page = browser_of(user).get("/portal/calls/", headers={"accept-language": "en"}).text
    for text in (mail, page):
        assert OWN_IBAN in text.replace(" ", "")
        assert due["payment"]["purpose"] in text
    traded.bank(("1", TUE, due["to_pay"], due["payment"]["purpose"]))
    assert [(account, amount) for _reference, account, amount in traded.payments()] == [("A", due["to_pay"])]


def test_a_closed_account_is_no_longer_named(traded):
    traded.rows("bank-accounts", f",{OWN_IBAN},DEMOBY2X,Demo Bank,BYN,funds,no", replace=True)
    (due,) = Caller(member="M1").read("amounts-due")["results"]
    assert (due["due"], due["payment"]["iban"]) == (TUE, "")


def test_verify_finds_a_bank_account_that_was_changed_past_the_imports(traded):
    verify()
    sql("UPDATE members_bankaccount SET iban = %s WHERE iban = %s", [iban(9), OWN_IBAN])
    with pytest.raises(Difference, match="The exchange: its details or bank accounts"):
        verify()


def test_a_warning_follows_where_calls_are_paid_and_not_the_row(named):
    def warned(number, active):
        text = f"member,iban,bic,bank_name,holds,active\n,{number},DEMOBY2X,Demo Bank,funds,{active}"
        return named.load("bank-accounts", text, replace=True).warnings

    assert warned(iban(7), "yes") == [
        f"Margin calls name {OWN_IBAN}. They can name {iban(7)} only when that one is closed."
    ]
    assert warned(OWN_IBAN, "no") == [f"Margin calls will tell every member to pay into {iban(7)}."]
    assert warned(iban(7), "no") == ["Margin calls will no longer say where to pay."]


def test_a_warning_follows_who_signs_invoices_and_not_the_row(market):
    def warned(*people):
        text = "\n".join(["member,person,post,signs", *(f",{person},Director,{signs}" for person, signs in people)])
        return market.load("contacts", text, replace=True).warnings

    said = "Invoices will name {} as signing for the exchange.".format
    assert warned(("First", "yes"), ("Second", "yes"), ("Third", "yes")) == [said("First"), said("Second")]
    assert warned(("First", "no")) == [said("Third")]


def test_a_russian_reader_is_told_of_a_conflict_in_russian_headings(named):
    with translation.override("ru"):
        said = named.refusal("bank-accounts", f"M2,{OWN_IBAN},DEMOBY2X,Demo Bank")
    assert "участник нет, хранит funds" in said
