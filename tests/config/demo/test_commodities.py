"""The demo's commodity markets follow two calendars and two time zones, so they are tried at awkward moments."""

from datetime import datetime, timedelta

import pytest

from clearing.bank.selectors import latest_reconciliations, queue
from config.demo import commodities, futures
from config.demo.loading import stamp_at
from contracts.fulfilment.deal_reports import unsigned
from contracts.registry.selectors import open_contracts, open_counts
from exchange.auctions.models import Auction
from exchange.coal import offering
from exchange.corridors.models import Corridor
from exchange.members.viewers import EXCHANGE

MOMENTS = {
    "next month in Almaty": "2026-11-30T23:30",
    "next year in Almaty": "2026-12-31T23:59",
    "after the New Year's days off": "2027-01-08T00:01",
    "a Sunday": "2026-12-20T12:00",
    "29 February": "2028-02-29T16:59",
    "Nauryz": "2027-03-22T17:01",
    "a year with no decree": "2041-05-31T10:00",
}


def set_up(moment, keys, clock):
    clock(now := datetime.fromisoformat(f"{moment}+03:00"))
    futures.open_exchange(now)
    commodities.set_up(keys, stamp_at(now))
    commodities.offer_trading(keys, stamp_at(now))
    return now


def on_offer():
    return sorted(Auction.objects.filter(any_hour=True).exclude(state="ended").values_list("market__code", "state"))


@pytest.mark.slow
@pytest.mark.parametrize("moment", MOMENTS.values(), ids=MOMENTS)
def test_the_markets_are_open_and_nothing_in_them_is_late(db, clock, tmp_path, moment):
    now = set_up(moment, tmp_path, clock)
    assert (open_contracts(EXCHANGE).count(), open_counts(now).overdue, unsigned().count()) == (4, 0, 0)
    assert Corridor.objects.get().state_at(now) == "in-force"
    assert [result.difference for result in latest_reconciliations()] == [0]
    assert not queue().exists()
    assert [breach for plan in offering.plans_listed()[:2] for breach in offering.breaches(plan.month, now)] == []
    assert on_offer() == [("coal", "running"), ("coal", "scheduled"), ("oil", "scheduled"), ("plywood", "scheduled")]


def test_a_coal_session_that_has_ended_is_replaced_and_nothing_else_is_added(db, clock, tmp_path):
    now, offered = set_up("2026-12-23T10:00", tmp_path, clock), on_offer()
    for later, ended in ((timedelta(minutes=5), 0), (timedelta(hours=2), 1)):
        commodities.offer_trading(tmp_path, stamp_at(now + later))
        assert (on_offer(), Auction.objects.filter(state="ended").count(), unsigned().count()) == (offered, ended, 0)
