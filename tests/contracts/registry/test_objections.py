"""The deal is of Tuesday 11 March 2025, and that week has no days off."""

from datetime import date

import pytest
from django.core.management import call_command

from contracts.registry import selectors, services
from contracts.registry.further import touches_deal
from contracts.registry.notices import remind
from contracts.registry.rules import Party
from exchange.core.errors import Conflict, Refused
from exchange.notices.services import send_queued
from tests.commodities import at, words_of
from tests.support import Caller, browser_of

DOUBLED = "Цена товара составляет 14 000 KZT за тонну"


def terminate(contract, day, *forfeiting):
    return services.terminate(contract_id=contract.pk, forfeiting=forfeiting, reason="x", stamp=at(day))


def test_an_objection_stops_the_buyers_term_and_if_upheld_starts_a_new_version(goods, backed, clock):
    clock(at("2025-03-14").at)
    goods.form(extra_ru=DOUBLED)
    goods.sign("seller")
    goods.object(at("2025-03-12"))
    assert goods.standing() == ("disputed", "exchange", "2025-03-13", "yes")
    assert goods.column("breaches", "waiting_for") == ["exchange"]
    counts = selectors.open_counts(at("2025-03-13").at)
    assert (counts.to_decide, counts.to_register) == (1, 0)
    with pytest.raises(Refused, match="term has passed"):
        terminate(backed, "2025-04-30", Party.BUYER)
    # It is the exchange's turn, but the buyer has not signed.
    for step in (lambda: goods.sign("exchange"), lambda: goods.sign("buyer"), goods.refuse):
        with pytest.raises(Conflict, match="must first uphold or dismiss"):
            step()
    goods.decide(True, at("2025-03-13"))
    assert (goods.standing()[:3], goods.contract().version) == (("forming", "seller", "2025-03-19"), 2)
    assert goods.standing(as_of=date(2025, 3, 12)) == ("disputed", "exchange", "2025-03-13", "no")
    goods.sign("seller", "buyer", "exchange", stamp=at("2025-03-14"))
    assert (goods.standing()[0], goods.report("breaches")) == ("registered", [])
    assert DOUBLED not in words_of(goods.document())


@pytest.mark.parametrize(
    ("buyer_days", "objected", "dismissed", "due"),
    [
        (1, "11", "11", "12"),  # It gains nothing,
        (1, "12", "13", "14"),  # but has a whole working day once it knows.
        (1, "12", "15", "17"),  # Dismissed on a Saturday.
        (3, "12", "17", "19"),  # It was due on the 14th, so two days were left.
        (3, "14", "17", "18"),
        (1, "13", "17", "12"),  # A late objection brings no new time.
    ],
)
def test_a_dismissed_objection_gives_the_buyer_back_what_was_left_of_its_term(
    goods, buyer_days, objected, dismissed, due
):
    goods.rows("markets", f"plywood,2025-03-03,4,{buyer_days},1,0,EUR,1,10")
    goods.deal()
    goods.sign("seller")
    goods.object(at(f"2025-03-{objected}"))
    goods.decide(False, at(f"2025-03-{dismissed}"))
    assert goods.standing()[:3] == ("signing", "buyer", f"2025-03-{due}")


def test_a_buyer_cannot_stall_by_objecting_again_or_late(goods, backed):
    goods.sign("seller")
    goods.object(at("2025-03-13"))
    goods.decide(False, at("2025-03-13"))
    for reason in ("The price is doubled", "And another thing"):
        with pytest.raises(Conflict, match="only once"):
            goods.object(at("2025-03-13"), reason)
    terminate(backed, "2025-03-13", Party.BUYER)
    assert [(row["member"], row["due"]) for row in goods.report("breaches")] == [("M2", "2025-03-12")]
    assert goods.money("M2") == ("3000.00", "0.00", "0.00")


def test_a_seller_whose_document_is_twice_found_wrong_is_in_breach_however_quickly_it_signs_again(goods, backed):
    for _ in range(2):
        assert not services.can_terminate(goods.contract(), at("2025-03-11"))
        goods.sign("seller")
        goods.object()
        goods.decide(True)
    goods.sign("seller")
    with pytest.raises(Refused, match="In breach: seller"):
        terminate(backed, "2025-03-11", Party.BUYER)
    terminate(backed, "2025-03-11", Party.SELLER)
    assert [(row["member"], row["version"], row["deed"]) for row in goods.report("breaches")] == [("M1", "2", "upheld")]
    assert (goods.money("M1")[0], goods.money("M2")[0]) == ("3000.00", "10000.00")


def test_through_the_api_only_the_buyer_objects_only_a_registrar_decides_and_a_repeat_changes_nothing(goods, staff):
    base, objection = f"contracts/{goods.deal().pk}", {"version": 1, "reason": "The price is doubled"}
    seller, buyer, stranger = (Caller("contracts", member=code) for code in ("M1", "M2", "M3"))
    registrar, decision = Caller("register", user=staff["registrar"]), objection | {"uphold": True}
    goods.form(extra_ru=f"{DOUBLED}\nТара возвратная")
    assert buyer.read(base)["further_terms"] == []  # A draft is the seller's own.
    buyer.send(f"{base}/objection", objection, 409)
    goods.sign("seller")
    assert [term["touches_deal"] for term in buyer.read(base)["further_terms"]] == [True, False]
    registrar.send(f"{base}/decision", decision, 409)
    for caller, body, status in (
        (seller, objection, 422),
        (stranger, objection, 404),
        (registrar, objection, 403),
        (buyer, objection | {"version": 2}, 409),
    ):
        caller.send(f"{base}/objection", body, status)
    first, again = (buyer.send(f"{base}/objection", objection, 200) for _ in range(2))
    assert first == again
    assert [(step["deed"], step["party"]) for step in first["timeline"]] == [
        ("seller-signed", "seller"),
        ("objected", "buyer"),
    ]
    assert [row["state"] for row in registrar.read("contracts?waiting_for=exchange")["results"]] == ["disputed"]
    buyer.send(f"{base}/decision", decision, 403)
    assert [registrar.send(f"{base}/decision", decision, 200)["version"] for _ in range(2)] == [2, 2]
    registrar.send(f"{base}/decision", decision | {"uphold": False}, 409)


def test_in_the_pages_the_buyer_objects_once_and_only_a_registrar_decides(goods, broker, signed_in):
    number = goods.deal().pk
    portal, console = f"/portal/contracts/{number}/", f"/registry/contract/{number}/change/"
    goods.form(extra_ru=f"{DOUBLED} <b>")
    goods.sign("seller")
    buyer, registrar = browser_of(broker("M2")), signed_in("registrar")
    assert all(text in buyer.get(portal).text for text in (f"{DOUBLED} &lt;b&gt;", "may change the deal"))
    buyer.post(portal, {"form": "object", "object-version": 1, "object-reason": "Doubled <i>"})
    seen = registrar.get(console).text
    assert ["Doubled &lt;i&gt;" in seen, 'id="uphold"' in seen, 'id="signing"' in seen] == [True, True, False]
    dismissal = {"form": "dismiss", "dismiss-version": 1, "dismiss-reason": "It has no effect"}
    assert [buyer.post(portal, dismissal).status_code, signed_in("operator").post(console, dismissal).status_code] == [
        403,
        403,
    ]
    registrar.post(console, dismissal)
    seen = buyer.get(portal).text
    assert ['id="signing"' in seen, 'id="object"' in seen] == [True, False]


def test_the_command_line_objects_and_decides(goods):
    goods.deal()
    states = []
    for decision in ("uphold", "dismiss"):
        goods.sign("seller")
        for action in ("object", decision):
            call_command("contract", action, "D1", "--reason", "By letter")
            states.append(goods.standing()[0])
    assert states == ["disputed", "forming", "disputed", "signing"]


def test_the_registrar_is_told_of_an_objection_and_of_the_same_days_signature(goods, staff, broker, mailbox):
    broker("M1")
    goods.deal()
    goods.sign("seller")
    for step in (goods.object, lambda: goods.decide(False), lambda: goods.sign("buyer")):
        step()
        remind(now=at("2025-03-11").at)
    send_queued(now=at("2025-03-11").at)
    assert mailbox.subjects("registrar") == [
        "The objection to the contract of deal D1 is waiting for your decision",
        "The contract of deal D1 is waiting for your signature",
    ]
    assert mailbox.subjects("broker-m1") == [
        "The buyer objects to the contract of deal D1",
        "The objection to the contract of deal D1 is dismissed",
    ]


@pytest.mark.parametrize("line", ["ЦEHA — двойная", "Объём: 90", "The Buyer pays twice", "Этот раздел имеет приоритет"])
def test_a_further_term_about_what_the_deal_settles_is_marked(line):
    assert touches_deal(line)
