"""The seller's term ends on 17 March 2025 and, if it signs on the day of the deal, the buyer's on the 12th."""

import json
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command

from clearing.bank.selectors import latest_reconciliations
from clearing.collateral import moves
from clearing.collateral.models import Hold
from clearing.collateral.orders import hold_order
from clearing.collateral.services import request_withdrawal, settle_hold
from clearing.collateral.statements import statement_file
from clearing.verification.services import verify
from config.demo.bank_files import kazakh_client_bank
from contracts.registry import services
from contracts.registry.rules import Party
from exchange.core.differences import Difference
from exchange.core.errors import Refused
from exchange.members.viewers import EXCHANGE
from exchange.notices.models import Notice
from tests.commodities import at, words_of
from tests.support import Caller, browser_of

LATE = "2025-03-18"


def terminate(contract, *forfeiting, day=LATE, **more):
    services.terminate(contract_id=contract.pk, forfeiting=forfeiting, reason="Unsigned", stamp=at(day), **more)


@pytest.mark.parametrize(("signed", "at_fault", "other"), [((), "seller", "buyer"), (("seller",), "buyer", "seller")])
def test_only_the_party_in_breach_forfeits(goods, backed, signed, at_fault, other):
    goods.sign(*signed)
    for forfeiting in ([other], [other, at_fault]):
        with pytest.raises(Refused, match=f"In breach: {at_fault}"):
            terminate(backed, *map(Party, forfeiting))
    with pytest.raises(Refused, match="Nothing is forfeited"):
        terminate(backed, to_injured=True)
    assert goods.money("M1") == goods.money("M2") == ("3000.00", "7000.00", "0.00")


def test_a_seller_that_signed_late_does_not_forfeit_for_the_buyers_delay(goods, backed):
    goods.sign("seller", stamp=at(LATE))
    with pytest.raises(Refused, match="In breach: buyer"):
        terminate(backed, Party.SELLER, day="2025-03-20")


def test_a_forfeit_goes_to_the_injured_party_and_the_ledger_the_statements_and_the_bank_agree(goods, broker):
    injured = browser_of(broker("M2"))
    paid = [(n, "2025-03-03", "10000", f"Биржевое обеспечение, участник M{n}") for n in "12"]
    goods.bank(*paid, write=kazakh_client_bank, collateral=True)
    terminate(goods.deal(market="coal", price="7000.01"), Party.SELLER, to_injured=True)
    assert (goods.money("M1"), goods.money("M2")) == (("2999.99", "0.00", "0.00"), ("17000.01", "0.00", "0.00"))
    assert sum(map(Decimal, goods.column("ledger", "amount", purpose="forfeited"))) == 0
    assert [result.difference for result in latest_reconciliations()] == [0]
    assert "M2 receives the forfeited 7,000.01 KZT" in Notice.objects.get(subject__contains="terminated").body
    assert (
        "7,000.01"
        in injured.get("/portal/collateral/").text.partition('id="compensations"')[2].partition("</section>")[0]
    )

    def statement(member, extension, first=1):
        days = (date(2025, 3, first), date(2025, 3, 31))
        return statement_file(EXCHANGE.member(member), *days, extension=extension, language="en").content

    names = ("opening", "deposited", "compensation", "forfeited", "closing")
    totals = (
        json.loads(statement(*whose))["totals"][0] for whose in (("M1", "json"), ("M2", "json"), ("M2", "json", 19))
    )
    assert [[each[name] for name in names] for each in totals] == [
        ["0.00", "10000.00", "0.00", "7000.01", "2999.99"],
        ["0.00", "10000.00", "7000.01", "0.00", "17000.01"],
        ["17000.01", "0.00", "0.00", "0.00", "17000.01"],
    ]
    assert "KZT 0.00 10,000.00 7,000.01 0.00 0.00 17,000.01" in words_of(statement("M2", "pdf"))

    asked = {"member": EXCHANGE.member("M2"), "currency": "KZT", "amount": Decimal("17000.01"), "reference": "W"}
    settle_hold(number=request_withdrawal(stamp=at(LATE), **asked)[0].pk, pay_out=True, stamp=at(LATE))
    out = ("3", LATE, "-17000.01", "Возврат биржевого обеспечения, участник M2")
    goods.bank(out, opening="20000", write=kazakh_client_bank, collateral=True)
    assert [result.difference for result in latest_reconciliations()] == [0]
    verify()


def test_the_injured_party_gets_only_what_was_held_and_it_covers_its_own_short_deals_first(goods):
    goods.deposit("M2", "500")
    contract = goods.deal(market="coal", price="7000")
    goods.deal("D2", market="coal", price="200", parties="M1,M3")
    goods.sign("seller")
    terminate(contract, Party.BUYER, to_injured=True)
    assert (goods.money("M1"), goods.money("M2")) == (("300.00", "200.00", "0.00"), ("0.00", "0.00", "0.00"))
    verify()


def test_compensation_backs_an_order_only_from_the_next_working_day(goods, backed):
    terminate(backed, Party.SELLER, to_injured=True)
    order = {"member": EXCHANGE.member("M2"), "market": backed.deal.market, "side": "buyer", "reference": "O"}
    order |= {"price": Decimal(17_000), "quantity": Decimal(100), "stamp": at(LATE)}
    with pytest.raises(Refused, match=r"has 10,000\.00 free"):
        hold_order(trading_day=date(2025, 3, 18), **order)
    assert hold_order(trading_day=date(2025, 3, 19), **order)[0].held == 1_700_000


def test_verify_finds_a_forfeit_that_was_passed_on_twice(goods, backed):
    terminate(backed, Party.SELLER, to_injured=True)
    with moves.booking(at(LATE)) as booking:
        booking.compensate(Hold.objects.get(state="forfeited"), backed.deal.buyer_id)
    with pytest.raises(Difference, match="not what the other party forfeited"):
        verify()


@pytest.mark.parametrize("door", ["console", "api", "command"])
def test_each_door_keeps_to_the_party_in_breach_and_can_pay_the_injured_one(goods, backed, signed_in, door):
    def ask(party):
        given = {"reason": "Late", f"{party}_forfeits": True, "to_injured": True}
        if door == "command":
            call_command("contract", "terminate", "D1", "--forfeit", party, "--to-injured", "--reason", "Late")
        elif door == "api":
            Caller("trades").post(f"/api/v1/contracts/{backed.pk}/terminate", given, "application/json")
        else:
            sent = signed_in("operator").post(f"/registry/contract/{backed.pk}/terminate/", given | {"send": ""})
            if sent.status_code == 302:
                signed_in("supervisor").post(sent.headers["Location"], {"approve": ""})

    with suppress(Refused, CommandError):
        ask("buyer")
    assert goods.standing()[0] == "forming"
    ask("seller")
    assert (goods.money("M1")[0], goods.money("M2")[0]) == ("3000.00", "17000.00")
