"""Expected days are counted by hand from each country's published days off."""

from datetime import date

import pytest

from contracts.registry.notices import remind
from exchange.notices.services import send_queued
from tests.commodities import at

MINSK = "Europe/Minsk"


@pytest.mark.parametrize(
    ("market", "day", "due"),
    [
        ("oil", "2024-05-10", "2024-05-18"),  # The 13th and 14th are off, and Saturday is worked.
        ("coal", "2024-05-10", "2024-05-16"),
        ("coal", "2024-05-02", "2024-05-10"),  # Saturday the 4th is worked; the 7th to the 9th are off.
        ("plywood", "2024-12-27", "2025-01-08"),  # 1, 2, 6 and 7 January are off.
        ("plywood", "2025-01-08", "2025-01-13"),  # Saturday the 11th is worked.
        ("coal", "2024-12-27", "2025-01-06"),  # 1 to 3 January are off, and Sunday the 5th is worked.
        ("oil", "2025-03-15", "2025-03-20"),  # A deal on a day off.
    ],
)
def test_the_seller_has_four_working_days_of_the_markets_country(goods, market, day, due):
    goods.deal(day=day, market=market)
    assert goods.standing()[:3] == ("forming", "seller", due)


def test_the_buyer_and_the_exchange_each_have_one_working_day_and_a_refusal_starts_the_count_again(goods):
    goods.deal(day="2024-05-08", market="oil")
    goods.sign("seller", stamp=at("2024-05-10", MINSK))
    assert goods.standing()[:3] == ("signing", "buyer", "2024-05-15")
    goods.sign("buyer", stamp=at("2024-05-15", MINSK))
    assert goods.standing()[:3] == ("submitted", "exchange", "2024-05-16")
    goods.refuse(stamp=at("2024-05-16", MINSK))
    assert goods.standing()[:3] == ("forming", "seller", "2024-05-21")
    then = {day: goods.standing(as_of=date(2024, 5, day)) for day in (9, 14, 15, 21, 22)}
    assert then == {
        9: ("forming", "seller", "2024-05-17", "no"),
        14: ("signing", "buyer", "2024-05-15", "no"),
        15: ("submitted", "exchange", "2024-05-16", "no"),
        21: ("forming", "seller", "2024-05-21", "no"),
        22: ("forming", "seller", "2024-05-21", "yes"),
    }
    assert goods.report("contracts", as_of=date(2024, 5, 7)) == []


@pytest.mark.parametrize(("market", "midnight"), [("oil", "21:00"), ("coal", "19:00")])
def test_a_term_ends_at_midnight_in_the_markets_zone_and_a_late_step_is_a_breach(goods, clock, market, midnight):
    last_second, next_day = at(f"2025-03-17 {int(midnight[:2]) - 1}:59:59", "UTC"), at(f"2025-03-17 {midnight}", "UTC")
    for code, stamp, overdue, buyers_day in (("D1", last_second, "no", 18), ("D2", next_day, "yes", 19)):
        goods.deal(code, market=market)
        clock(stamp.at)
        assert goods.standing(code) == ("forming", "seller", "2025-03-17", overdue)
        goods.sign("seller", code=code, stamp=stamp)
        assert goods.standing(code) == ("signing", "buyer", f"2025-03-{buyers_day}", "no")
    assert [list(row.values()) for row in goods.report("breaches")] == [
        ["D2", "1", "seller", "M1", "2025-03-17", "2025-03-18", "seller-signed"]
    ]


def test_editing_the_calendar_moves_open_terms_and_leaves_finished_ones(goods, clock):
    clock(at("2025-03-18").at)
    goods.deal("OPEN")
    goods.deal("LATE")
    goods.sign("seller", code="LATE", stamp=at("2025-03-18"))
    assert goods.column("breaches", "deal_id") == ["OPEN", "LATE"]
    goods.rows("calendar", "BY,2025-03-13,no", "BY,2025-03-19,no")
    assert goods.standing("OPEN") == ("forming", "seller", "2025-03-18", "no")
    assert goods.standing("LATE") == ("signing", "buyer", "2025-03-20", "no")
    assert [(row["deal_id"], row["due"]) for row in goods.report("breaches")] == [("LATE", "2025-03-17")]


def test_a_deal_keeps_the_terms_of_its_own_day(goods):
    goods.deal()
    goods.rows("markets", "plywood,2025-03-12,2,1,1,0,EUR,1,10")
    goods.deal("D2", day="2025-03-12")
    assert goods.column("contracts", "due") == ["2025-03-17", "2025-03-14"]


def test_each_reminder_goes_once_to_whoever_must_act_and_a_missed_term_to_everyone(goods, staff, broker, mailbox):
    for member in ("M1", "M2", "M3"):
        broker(member)
    goods.deal()

    def told(day):
        mailbox.mail.clear()
        for _tick in range(2):
            remind(now=at(f"2025-03-{day}").at)
            send_queued(now=at(f"2025-03-{day}").at)
        names = ("broker-m1", "broker-m2", "broker-m3", "operator", "registrar", "auditor")
        return [(name, subject) for name in names for subject in mailbox.subjects(name)]

    assert told(11) == [("broker-m1", "The contract of deal D1 is waiting for your signature")]
    assert told(13) == []
    assert told(14) == [("broker-m1", "Reminder: the contract of deal D1 is due by 2025-03-17")]
    assert told(17) == [("broker-m1", "Today is the last day for the contract of deal D1")]
    overdue = "The contract of deal D1 is overdue: seller"
    assert told(18) == [(name, overdue) for name in ("broker-m1", "broker-m2", "operator", "registrar")]
    goods.sign("seller", stamp=at("2025-03-19"))
    assert [name for name, _subject in told(19)] == ["broker-m2"]
    goods.sign("buyer", stamp=at("2025-03-19"))
    assert [name for name, _subject in told(19)] == ["registrar"]
    goods.sign("exchange", stamp=at("2025-03-19"))
    done = "The contract of deal D1 is registered as PLYWOOD-2025-00001"
    assert told(19) == [("broker-m1", done), ("broker-m2", done)]
