"""The demo's commodity markets follow two calendars and two time zones, so they are tried at awkward moments."""

import re
from datetime import datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12

from clearing.bank.selectors import latest_reconciliations, queue
from config.demo import advice, commodities, futures, signers
from config.demo.folder import DemoFolder
from config.demo.loading import stamp_at
from config.demo.users import USERS
from contracts.fulfilment.deal_reports import unsigned
from contracts.registry.selectors import open_contracts, open_counts
from contracts.signatures.models import Signer
from exchange.auctions.models import Auction
from exchange.coal import offering
from exchange.corridors.models import Corridor
from exchange.members.viewers import EXCHANGE
from tests.support import STAMP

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


def test_each_user_who_signs_is_told_of_a_key_file_whose_certificate_is_registered_to_them(goods, tmp_path):
    folder = DemoFolder(tmp_path)
    signers.register(folder.keys, STAMP)
    printed = list(advice.signing_in(folder, SimpleNamespace(passwords={})))
    password = re.search(r"Its password is (\w+)\.", "\n".join(printed))[1]
    owners = {}
    for user, path in (line.split(maxsplit=1) for line in printed if line.endswith(".p12")):
        certificate = pkcs12.load_key_and_certificates(Path(path).read_bytes(), password.encode())[1]
        owners[user] = str(Signer.objects.get(der=certificate.public_bytes(Encoding.DER)).member or "")
    assert owners == {user: USERS[user][1] for user in ("seller", "broker", "rival", "registrar")}
