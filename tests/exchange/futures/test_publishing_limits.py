"""Members are told of new limits (Specification of futures on precious-metal prices, clause 20)."""

import pytest

from exchange.core.stamp import Stamp
from exchange.notices.services import send_queued
from tests.support import EXECUTION, FRI, GOLD, MON, SILV, THU, TUE, WED, Caller, browser_of, minsk

NOW = minsk(f"{WED} 16:00")
WEEK_AGO = "2025-03-05"


@pytest.fixture
def market(market, clock):
    """It is Wednesday afternoon, and Tuesday is cleared."""
    market.flat_rates()
    market.rows("members", "M1,First,first@example.org", "M9,No futures,ninth@example.org", replace=True)
    market.clear(TUE)
    market.stamp = Stamp("test", NOW)
    clock(NOW)
    return market


@pytest.mark.parametrize("confirm", [False, True])
def test_a_typed_date_cannot_make_up_for_notice_that_was_not_given(market, confirm):
    said = market.refusal("limits", f"{GOLD},{WED},300,{WEEK_AGO}", confirm=confirm)
    assert f"notice counts from today, {WED}" in said
    assert f"apply it from {THU} or later" in said
    assert market.rows("limits", f"{GOLD},{THU},300,{WEEK_AGO}").added == 1


def test_a_weekend_is_no_notice(market):
    market.stamp = Stamp("test", minsk("2025-03-15 10:00"))
    assert "apply it from 2025-03-18 or later" in market.refusal("limits", f"{GOLD},{EXECUTION},300,{FRI}")


def test_a_limit_cannot_be_raised_on_its_own_day_under_the_notice_of_a_smaller_one(market):
    market.rows("limits", f"{GOLD},{FRI},110,{WED}")
    market.stamp = Stamp("test", minsk(f"{FRI} 10:00"))
    assert "notice counts from today" in market.refusal("limits", f"{GOLD},{FRI},300,{WED}", replace=True)


def test_each_member_with_a_futures_account_is_mailed_once_and_reads_the_reason_for_short_notice(
    market, mailbox, broker
):
    broker("M2")
    rows = (f"{GOLD},{WED},300,{WEEK_AGO},,The Board's decision 7", f"{SILV},{FRI},25,{WED},40")
    for _ in range(2):
        market.rows("limits", *rows)
    send_queued(now=NOW)
    (mail,) = mailbox.to("broker-m2")
    assert mail["Subject"] == f"[Troy] New limits from {WED}"
    assert mail.get_content().splitlines()[2:4] == [
        f"{GOLD}, from {WED}: the price limit is 300.00 USD a lot. It was 100.00. "
        "Reason for short notice: The Board's decision 7",
        f"{SILV}, from {FRI}: the price limit is 25.00 USD a lot. It was 20.00. The position limit, in lots, is 40.",
    ]
    assert (len(mailbox.to("first")), mailbox.to("ninth")) == (1, [])


def test_a_dry_run_and_a_refused_file_tell_nobody(market, mailbox):
    market.rows("limits", f"{GOLD},{FRI},150,{WED}", dry_run=True)
    market.refusal("limits", f"{GOLD},{FRI},150,{WED}", f"{SILV},{FRI},0,{WED}")
    send_queued(now=NOW)
    assert mailbox.mail == []


def test_history_is_loaded_on_its_own_dates_and_tells_nobody(empty, mailbox, client):
    empty.open()
    empty.rows("members", "M1,First,first@example.org", replace=True)
    empty.rows("limits", f"{GOLD},{WED},150,{TUE}", f"{GOLD},{THU},160,{THU},,For staff alone")
    send_queued(now=empty.stamp.at)
    assert (mailbox.mail, set(empty.column("limits", "published_at"))) == ([], {""})
    assert "For staff alone" not in client.get("/public/limits/").text + client.get("/api/v1/public/limits").text


def test_present_and_coming_limits_are_in_the_api_the_portal_and_a_public_page(market, client, broker):
    market.rows("limits", f"{GOLD},{WED},300,{WED},50,<b>Urgent</b>", f"{GOLD},{FRI},1250,{WED},none")
    found = client.get("/api/v1/public/limits").json()
    assert found == Caller(member="M1").read("limits")
    names = ("series", "state", "effective_from", "price_limit", "position_limit", "previous_price_limit")
    assert [[row[name] for name in names] for row in found["results"]] == [
        [GOLD, "in-force", WED, "300.00", 50, "100.00"],
        [GOLD, "coming", FRI, "1250.00", None, "300.00"],
        [SILV, "in-force", MON, "20.00", None, None],
    ]
    assert found["results"][0]["published_at"] == NOW.isoformat()
    member = browser_of(broker("M1"))
    for page in (client.get("/public/limits/", headers={"Accept-Language": "en"}), member.get("/portal/limits/")):
        coming, in_force = page.text.split("Limits in force")
        assert ("1,250.00" in coming, "&lt;b&gt;Urgent" in in_force) == (True, True)
    assert "Limits are changing" in member.get("/portal/").text
