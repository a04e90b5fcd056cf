"""Scenarios for each clause.

A line is a second, who acts, the command and its fields, and after `!` why it is refused.
"""

import json
import random
from collections import Counter
from decimal import Decimal

import pytest

from exchange.auctions import journal, refusals, rules
from exchange.auctions.rules.commands import RejectionReason
from exchange.auctions.rules.state import State
from exchange.core.errors import Refused
from tests.auctions import random_command

OIL = {"rulebook": "oil", "bid_seconds": 30, "step": "1", "drop_seconds": 60, "drop_step": "2"}
PLYWOOD = {"rulebook": "plywood", "bid_seconds": 30, "step": "1"}
BASES = {"FCA": "0", "DAP": "25"}


class Play:
    """S sells A, B and C, each 100 at 500. In oil they are one group, with floors of 496, 490 and 490; U is in none."""

    def __init__(self, header, **more):
        self.state, self.deals = State(journal.read_parameters(header | more)), []
        for name, floor in zip("ABCU", (496, 490, 490, 490), strict=True):
            oil = {"floor": floor, "group": "G" * (name != "U")} if header is OIL else {}
            bases = BASES if name == "A" else {"FCA": "0"}
            self.do(
                {"at": 0, "do": "lot", "by": "S", "lot": name, "quantity": 100, "price": 500, "bases": bases, **oil}
            )
        self("0 - period name=pre_trade seconds=10")

    def do(self, given):
        outcome = rules.apply(self.state, journal.read_command(given))
        self.state = outcome.state
        self.deals += [
            (e.at // 1000, e.lot.name, e.lot.leader, e.lot.deal_price) for e in outcome.events if e.kind == "sold"
        ]
        return outcome

    def __call__(self, *lines):
        for line in lines:
            command, _mark, why = line.partition(" ! ")
            at, by, do, *fields = command.split()
            given = dict(field.split("=") if "=" in field else ("lot", field) for field in fields)
            given |= {"quantities": given["quantities"].split(",")} if "quantities" in given else {}
            assert (self.do({"at": at, "by": by.strip("-"), "do": do, **given}).refusal or "") == why, line
        return self

    def lots(self, *names, at=None):
        """That field, or those fields, of each lot."""
        if at:
            self(f"{at} - tick")
        return [
            tuple(getattr(lot, name) for name in names) if names[1:] else getattr(lot, names[0])
            for lot in self.state.lots.values()
        ]


def oil(*lines, period="trading"):
    """Trading runs from 10 to 110; or, cut short, correction from 10 to 1010."""
    play = Play(OIL)(*lines, *(f"9 S activate {lot}" for lot in "ABCU"), "10 - period name=trading seconds=100")
    return play("10 - period name=correction seconds=1000") if period == "correction" else play


def plywood(**more):
    return Play(PLYWOOD, **more)("1 S register", "1 X register", "1 Y register")


@pytest.mark.parametrize("name", ["oil-bidding", "oil-falling", "plywood"])
def test_a_cases_journal_gives_its_expected_deals(shared, new_database, name):
    done = new_database()("auction", "replay", shared / f"cases/auctions/{name}.jsonl")
    assert done.stdout == (shared / f"cases/auctions/{name}.expected.csv").read_text()
    assert done.stderr.count("is refused") == {"plywood": 4}.get(name, 2)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b'{"at":5,"do":"bid","by":"X","lot":"A"}', "price is missing"),
        (b'{"at":5,"do":"bid","by":"X","lot":"A","price":"1.005"}', "price: '1.005' has more than 2 decimal places"),
        (b'{"at":5,"do":"stop","prize":1}', "'prize' does not belong here"),
        (b'{"at":4,"do":"tick"}', "its time is before that of the line above"),
        (b'{"at":5,"do":"dance"}', "do: 'dance' is not one of"),
        (b'{"at":NaN,"do":"tick"}', "at: 'nan' is not a number"),
        (b"[1]", "of the wrong kind"),
        (b"\xff{", "it is not JSON"),
    ],
)
def test_a_damaged_journal_is_refused_by_its_line(line, cause):
    with pytest.raises(Refused, match=r"^j, line 4: ") as caught:
        list(journal.replay([json.dumps(OIL).encode(), b"", b'{"at":5,"do":"tick"}', line], "j"))
    assert cause in str(caught.value)


def test_every_refusal_has_its_own_sentence():
    assert len(set(map(refusals.sentence, RejectionReason))) == len(RejectionReason)


def test_oil_has_four_periods_in_order_and_nothing_is_taken_between_them():
    Play(OIL)(
        "1 X bid B price=500 ! wrong_period",
        "2 - period name=closing seconds=9 ! period_order",
        "10 S activate A ! wrong_period",
    )
    oil()(
        "110 X bid B price=500 ! wrong_period",
        "111 - period name=trading seconds=9 ! period_order",
        "112 S register ! not_in_rulebook",
    )


def test_in_pre_trade_a_seller_splits_lots_into_no_more_and_activates_them():
    play = Play(OIL)("1 X split A quantities=50,50 ! not_yours", "1 S split A quantities=60,41 ! too_much")
    play("2 S split A quantities=50,30,10", "3 S activate A/2", "4 S split A/2 quantities=20,10")
    assert [each for each in play.lots("name", "quantity", "status", "floor") if each[0][0] == "A"] == [
        *(("A", 50, "inactive", 496), ("A/2", 20, "active", 496)),
        *(("A/3", 10, "inactive", 496), ("A/4", 10, "active", 496)),
    ]
    play(
        "10 - period name=trading seconds=9",
        "11 X bid A price=500 basis=FCA ! not_active",
        "11 S activate A ! wrong_period",
    )
    play("12 - period name=correction seconds=9", "13 S activate A ! wrong_period")


def test_a_first_bid_is_at_the_price_or_whole_steps_above_and_each_later_one_restarts_the_timer():
    play = oil()(
        "11 X bid U price=499 ! too_low", "11 X bid U price=500.5 ! off_step", "11 S bid U price=500 ! own_lot"
    )
    play(
        "12 X bid U price=500",
        "13 Y bid U price=500 ! too_low",
        "41.999 Y bid U price=503",
        "71 X bid A price=500 ! no_basis",
    )
    play("71.998 X bid U price=504", "101.998 Y bid U price=600 ! already_sold")
    assert play.deals == [(101, "U", "X", 504)]


def test_a_rise_lifts_the_groups_other_lots_to_the_lowest_bid_and_never_lowers_them():
    play = oil()("11 X bid B price=505")
    assert play.lots("price") == [505, 505, 505, 500]
    assert play("12 Y bid C price=509").lots("price") == [505, 505, 509, 500]
    assert play.lots("price", at=41) == [505, 505, 509, 500]  # B is sold, which moves nothing.
    assert play("41 X bid C price=510").lots("price") == [510, 505, 510, 500]
    assert oil()("11 X bid B price=500", "12 Y bid C price=507").lots("price")[0] == 500


def test_all_of_a_lots_bases_move_together_and_the_deal_is_at_the_leaders():
    play = oil()(
        "11 X bid A price=500 basis=FCA", "12 Y bid A price=504 basis=DAP", "13 X bid A price=505 basis=CIF ! no_basis"
    )
    assert play("42 - tick").deals == [(42, "A", "Y", 529)]


def test_a_timer_stops_with_its_period_and_resumes_with_the_next():
    play = oil()("80 X bid B price=500", "100 X bid U price=500", "500 - period name=correction seconds=10")
    play("600 - period name=closing seconds=99", "700 - tick")
    assert play.deals == [(110, "B", "X", 500), (610, "U", "X", 500)]


def test_a_counter_offer_may_exceed_an_oil_lot_and_a_bid_deletes_and_bars_them():
    play = oil()("11 X counter U offer=1 quantity=900 price=480", "11 Y counter U offer=2 price=500 ! no_change")
    assert len(play.lots("offers")[3]) == 1
    assert play("12 Y bid U price=500", "13 X counter U offer=3 price=480 ! has_bid").lots("offers")[3] == []


def test_an_oil_seller_amends_only_in_correction_and_a_lot_takes_no_bids_while_it_is_open():
    oil()("11 S amend U price=490 ! wrong_period")
    play = oil(period="correction")(
        "11 S open U", "12 X bid U price=500 ! being_amended", "12 S amend U quantity=101 ! too_much"
    )
    play(
        "13 S amend U price=495 quantity=80 payment=credit",
        "14 X bid U price=495 revision=1 ! lot_changed",
        "14 X bid U price=495",
    )
    play(
        "15 S amend U price=600 ! has_bid",
        "15 S amend B price=499 ! cannot_change",
        "15 S amend B basis=DAP ! cannot_change",
    )
    play(
        "15 S amend B floor=501 ! floor_above_price",
        "16 S open B",
        "17 - period name=closing seconds=9",
        "18 X bid B price=500",
    )
    assert play.lots("quantity", "payment")[3:] == [(80, "credit")]


def test_a_group_falls_each_interval_while_it_has_no_bid_and_not_as_the_period_ends():
    play = oil(period="correction")
    assert (play.lots("price", at=69.999), play.lots("price", at=70)) == ([500] * 4, [498, 498, 498, 500])
    play("129 X bid C price=498")  # It is sold at 159.
    assert (play.lots("price", at=218)[1], play.lots("price", at=219)[1]) == (498, 496)
    assert play("220 - length seconds=269").lots("price", at=400)[1] == 496


def test_a_lot_that_stood_at_its_floor_is_withdrawn_unless_it_is_the_lowest_and_can_come_back():
    play = oil(period="correction")
    assert (play.lots("price", "status", at=189)[0], play.lots("status", at=190)[0]) == ((496, "active"), "withdrawn")
    play("191 S activate A ! floor_above_price", "192 S amend A floor=494", "193 S activate A")
    assert play.lots("price", "status", at=250)[0] == (494, "active")  # It has not stood a whole interval.
    assert play.lots("price", "status", at=900)[:3] == [(494, "withdrawn"), (490, "active"), (490, "active")]


def test_automatic_rises_and_drops_stop_at_the_corridor():
    play = oil("0 - corridor lot=B lower=497 upper=503", period="correction")
    assert play.lots("price", "status", at=500)[1:3] == [(497, "active"), (490, "active")]
    play("501 X bid C price=510", "502 Y bid B price=504 ! outside_corridor", "502 Y bid B price=503")


def test_closing_takes_no_counter_offers_and_runs_on_until_its_bids_end():
    play = oil(period="correction")(
        "20 - period name=closing seconds=10", "21 X counter U offer=1 price=1 ! wrong_period"
    )
    play(
        "29 X bid U price=500", "31 Y bid B price=500 ! wrong_period", "40 - stop", "50 Y bid U price=501", "79 - tick"
    )
    assert (play.state.is_stopped, play("80 X bid B price=500 ! stopped").deals) == (False, [(80, "U", "Y", 501)])


def test_an_earlier_stop_needs_a_reason_to_void_running_bids():
    assert oil()("11 X bid U price=500", "12 - stop ! bids_running", "13 - stop reason=Fire", "99 - tick").deals == []


def test_only_registered_traders_take_part_and_registering_activates_a_sellers_lots():
    play = Play(PLYWOOD)("1 X register", "2 S amend A price=490 ! not_registered")
    assert (play.lots("status"), play("3 S register").lots("status")) == (["inactive"] * 4, ["active"] * 4)
    play("10 - period name=trading seconds=9", "11 Y register ! wrong_period", "11 Y bid B price=500 ! not_registered")


def test_plywoods_periods_alternate_by_the_plan_or_the_auctioneer_and_a_stopped_timer_waits():
    plan = [{"name": name, "seconds": 10} for name in ("pre_trade", *("trading", "correction") * 2, "closing")]
    play = plywood(plan=plan)(
        "15 X bid B price=500", "20 Y bid B price=501 ! wrong_period", "21 S amend B price=9 ! has_bid"
    )
    play("22 - period name=trading seconds=10", "23 - length seconds=1 ! time_passed", "23 - length seconds=20")
    assert (play("42 - tick").state.period, play("52 - tick").state.period) == ("correction", "closing")
    assert play("99 - tick").deals == [(57, "B", "X", 500)]  # 5 + 20 + 5 seconds of trading.


def test_a_plywood_counter_offer_only_lessens_and_accepting_it_changes_the_lot_and_makes_no_deal():
    play = plywood()("10 - period name=trading seconds=10", "11 X counter B offer=1 quantity=101 ! too_much")
    play(
        "11 X counter B offer=1 quantity=60 price=480 basis=CPT payment=credit", "12 S accept B offer=1 ! wrong_period"
    )
    play(
        "12 Y counter C offer=2 price=1",
        "20 - period name=correction seconds=9",
        "21 S accept B offer=2 ! no_offer",
        "21 S accept B offer=1",
    )
    assert play.lots("name", "quantity", "price", "payment", "status")[1::3] == [
        ("B", 60, 480, "credit", "active"),
        ("B/2", 40, 500, "", "active"),
    ]
    play(
        "22 - period name=trading seconds=99",
        "23 X bid B price=480 basis=FCA ! no_basis",
        "23 Y bid B price=480 basis=CPT",
    )
    assert (play.lots("offers", at=53)[2], play.deals) == ([], [(53, "B", "Y", 480)])
    play("54 - period name=closing seconds=9", "55 X counter C offer=3 price=1 ! wrong_period")


def test_a_plywood_seller_amends_in_pre_trade_and_correction_and_the_rest_is_a_new_lot():
    play = plywood()(
        "2 S amend A quantity=70 basis=DAP", "3 S amend A/2 quantity=20 price=510", "4 S amend A quantity=71 ! too_much"
    )
    play(
        "5 S amend B price=0 ! not_positive",
        "10 - period name=trading seconds=9",
        "11 S amend A price=1 ! wrong_period",
    )
    assert [each for each in play.lots("name", "quantity", "price") if each[0][0] == "A"] == [
        ("A", 70, 525),
        ("A/2", 20, 510),
        ("A/3", 10, 500),
    ]


def test_the_auctioneer_annuls_a_deal_even_after_the_stop_and_it_stays_on_record():
    play = plywood()(
        "10 - period name=trading seconds=99", "11 X bid B price=500", "12 - annul B ! not_sold", "50 - stop"
    )
    assert play("60 - annul B reason=Unlawful").lots("status", "leader", "reason")[1] == ("annulled", "X", "Unlawful")


@pytest.mark.parametrize("header", [OIL, PLYWOOD], ids=["oil", "plywood"])
def test_whatever_is_sent_quantity_is_conserved_and_no_lot_sells_twice(header):
    seen = Counter()
    for seed in range(40):
        draw, second, reduced = random.Random(seed), 1, Decimal(0)
        play = Play(OIL)("1 S activate A", "1 S activate B") if header is OIL else plywood()
        for _ in range(120):
            second, before = second + draw.choice([0, 0, 1, 2, 25]), play.state
            kept = dict(before.lots)
            outcome = play.do({"at": second, **random_command(draw, before)})
            reduced += sum(event.lot.quantity for event in outcome.events if event.kind == "reduced")
            assert before.lots == kept  # The state that was given is never changed.
            assert sum(play.lots("quantity")) + reduced == 400
            for lot in before.lots.values():
                after = play.state.lots[lot.name]
                assert not lot.leader or (after.price >= lot.price and after.quantity == lot.quantity)
                assert not lot.is_dealt or (after.is_dealt, after.leader, after.price) == (True, lot.leader, lot.price)
            seen.update(event.kind for event in outcome.events)
        assert sorted(deal[1] for deal in play.deals) == sorted(
            name for name, dealt in play.lots("name", "is_dealt") if dealt
        )
        seen["parts"] += len(play.state.lots) - 4
    assert min(seen[kind] for kind in ("sold", "annulled", "parts")) > 10


def test_a_suspension_moves_every_clock_on_by_the_time_that_it_stood():
    plain, stood = (oil(period="correction")("40 X bid U price=500") for _each in range(2))
    stood("50 - suspend", "60 Y bid U price=501 ! suspended", "70 - period name=closing seconds=9 ! suspended")
    stood("71 - suspend ! suspended", "1040 - resume seconds=10", "1051 - resume seconds=1 ! not_suspended")
    for second in (69, 70, 130, 190, 250, 1010):
        assert stood.lots("price", "status", at=second + 1_000) == plain.lots("price", "status", at=second)
        assert stood.state.time_is_up == plain.state.time_is_up
    assert (plain.deals, stood.deals) == ([(70, "U", "X", 500)], [(1_070, "U", "X", 500)])


def test_a_timer_that_waits_for_its_period_goes_on_waiting_after_a_suspension():
    play = oil()("100 X bid U price=500", "120 - suspend", "130 - resume seconds=1")
    assert play.lots("left", at=900)[3] == 20_000
    assert play("900 - period name=correction seconds=99", "999 - tick").deals == [(920, "U", "X", 500)]
