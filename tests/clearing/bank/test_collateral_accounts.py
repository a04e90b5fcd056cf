from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from clearing.bank.services import match_line, match_sentence
from clearing.collateral.services import request_withdrawal, settle_hold
from clearing.verification.services import verify
from config.demo.bank_files import kazakh_client_bank
from exchange.approvals.models import Proposal
from exchange.core.errors import Refused
from exchange.members.viewers import EXCHANGE
from tests.commodities import at
from tests.support import STAMP, TUE, WED, Caller, bank_statement

FROM_M1 = ("5", TUE, "1000.50", "Биржевое обеспечение, участник M1")


@pytest.fixture
def bank(goods):
    return lambda *payments, **options: goods.bank(*payments, write=kazakh_client_bank, **options)


def deposit_of(goods, member):
    return sum(
        Decimal(row["free_collateral"]) + Decimal(row["held_collateral"])
        for row in goods.report("collateral", member=member)
    )


def reconciled(goods, day):
    row = goods.one("collateral-reconciliation", date=day)
    return [row[name] for name in ("bank", "ledger", "unmatched", "in_transit", "difference", "currency")]


def test_a_collateral_account_is_set_up_once_and_then_credits_deposits_in_its_own_currency(goods, bank):
    with pytest.raises(Refused, match=r"is in KZT, and members' funds are in BYN\. .* use --collateral"):
        bank(FROM_M1)
    assert bank(FROM_M1, collateral=True).added == 1
    assert bank(FROM_M1, ("6", WED, "20", "участник M2"), ("7", WED, "3", "Обеспечение")).added == 2
    assert [deposit_of(goods, member) for member in ("M1", "M2", "M3")] == [Decimal("1000.50"), 20, 0]
    assert reconciled(goods, WED) == ["1023.50", "1020.50", "3.00", "0.00", "0.00", "KZT"]
    line = match_line(number=int(goods.one("unmatched", currency="KZT")["line"]), account="M3", stamp=STAMP)
    assert "3.00 KZT, is the movement" in match_sentence(line)
    assert (deposit_of(goods, "M3"), reconciled(goods, WED)[1:3]) == (3, ["1023.50", "0.00"])
    assert goods.report("reconciliation") == []
    assert Caller().read("bank/reconciliations?collateral=KZT")["results"][0]["difference"] == "0.00"
    verify()


def test_a_deposit_that_is_both_typed_and_on_the_statement_counts_once_in_either_order(goods, bank):
    goods.rows("deposits", f"5,{TUE},M1,1000.50,KZT", f"K9,{TUE},M2,20,KZT")
    bank(FROM_M1, ("6", TUE, "20", "участник M2"), ("7", TUE, "3", "участник M3"), collateral=True)
    assert "has already brought such a deposit" in goods.refusal("deposits", f"K10,{WED},M3,3,KZT")
    assert [deposit_of(goods, member) for member in ("M1", "M2", "M3")] == [Decimal("1000.50"), 20, 3]
    queued = goods.one("unmatched", doubt="may-repeat")
    with pytest.raises(Refused, match="K9 of this account and amount is already booked"):
        match_line(number=int(queued["line"]), account="M2", stamp=STAMP)
    match_line(number=int(queued["line"]), payments=["K9"], stamp=STAMP)
    assert reconciled(goods, TUE) == ["1023.50", "1023.50", "0.00", "0.00", "0.00", "KZT"]
    verify()


def test_a_debit_only_confirms_a_recorded_refund_which_is_in_transit_until_then(goods, bank):
    bank(FROM_M1, collateral=True)
    asked, _new = request_withdrawal(
        member=EXCHANGE.member("M1"), amount=Decimal(100), currency="KZT", reference="W", stamp=at(WED)
    )
    settle_hold(number=asked.pk, pay_out=True, stamp=at(WED))
    bank(("8", WED, "-70", "Возврат, участник M1"), opening="1000.50")
    assert goods.one("unmatched")["doubt"] == "no-refund"
    assert reconciled(goods, WED) == ["930.50", "900.50", "-70.00", "100.00", "0.00", "KZT"]
    bank(("9", WED, "-100", "Возврат, участник M1"), opening="930.50")
    assert reconciled(goods, WED) == ["830.50", "900.50", "-70.00", "0.00", "0.00", "KZT"]
    assert deposit_of(goods, "M1") == Decimal("900.50")
    verify()


def test_a_typed_deposit_that_never_came_shows_on_today(goods, bank, signed_in):
    goods.rows("deposits", f"K9,{TUE},M2,20,KZT")
    assert "differs from the ledger by" in bank(FROM_M1, collateral=True).warnings[0]
    assert reconciled(goods, TUE)[4] == "-20.00"
    assert "20.00 KZT" in signed_in("operator").get("/").text


def test_an_account_never_changes_its_currency_or_its_use(goods, bank):
    goods.accounts()
    bank(FROM_M1, collateral=True)
    in_dollars = bank_statement(("6", WED, "1", "участник M1"), opening="1000.50", write=kazakh_client_bank)
    with pytest.raises(Refused, match="is in USD, but that account is in KZT"):
        goods.bank_file(in_dollars.replace("КонецРасчСчет", "Валюта=USD\nКонецРасчСчет"), confirm=True)
    goods.bank(("1", TUE, "5", "л/с A"))
    with pytest.raises(Refused, match="holds members' funds, and not collateral"):
        goods.bank(("2", WED, "5", "л/с A"), opening="5", collateral=True)


def test_the_console_sets_up_a_collateral_account_with_a_second_person(goods, signed_in):
    file = SimpleUploadedFile("kz.txt", bank_statement(FROM_M1, write=kazakh_client_bank).encode("cp1251"))
    operator = signed_in("operator")
    preview = operator.post("/upload/", {"kind": "bank", "file": file, "collateral": "on"}, follow=True)
    operator.post(preview.request["PATH_INFO"], {"send": ""})
    supervisor, page = signed_in("supervisor"), f"/approvals/proposal/{Proposal.objects.get().pk}/change/"
    assert ("holds commodity collateral" in supervisor.get(page).text, deposit_of(goods, "M1")) == (True, 0)
    supervisor.post(page, {"approve": ""})
    assert deposit_of(goods, "M1") == Decimal("1000.50")
