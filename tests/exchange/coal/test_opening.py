"""What a session needs before it opens: its hour, the agency's notice, and a working day."""

from datetime import date, time, timedelta

import pytest

from config.tasks import commodities
from exchange.coal import agency, clock, scheduling, selectors
from exchange.coal.models import CoalSession
from exchange.core.errors import Refused
from exchange.notices.models import Notice
from tests.coal import DAY
from tests.commodities import at
from tests.support import Caller

AGENCY = "agency@example.org"


@pytest.fixture
def tick(monkeypatch):
    def run(moment):
        monkeypatch.setattr("django.utils.timezone.now", lambda: at(moment).at)
        commodities()

    return run


def test_a_session_does_not_open_ten_seconds_before_its_end(funded):
    hour = funded.session().unwatched()
    with pytest.raises(Refused, match="has ended"):
        hour.sell("5000", second=3_590)
    assert hour.look().session.state == "cancelled"
    assert funded.session(day="2025-04-02").close().base_price == 10_000


@pytest.mark.parametrize("delay", [3, 301, 1_800])
def test_a_session_that_opens_late_has_its_whole_hour(funded, broker, delay):
    broker("M2")
    hour, following = funded.session().unwatched(), funded.session(hour=12).unwatched()
    hour.sell(second=delay)
    assert following.look(second=0).session.state == "scheduled"
    assert hour.buy(second=delay + 3_599.999).filled == 1
    with pytest.raises(Refused, match="has ended"):
        hour.buy(second=delay + 3_600)
    info = following.look(second=delay).session
    assert (info.state, info.ends_at) == ("running", following.at(delay + 3_600).at)
    assert Notice.objects.filter(subject__contains=f"session {hour.number} trades from").exists() == (delay > 300)


def test_a_base_price_that_comes_over_half_an_hour_late_opens_nothing(funded):
    funded.rows("specifications", "NEW,COAL,x,FCA,x,season,1,69")
    hour = funded.session("NEW")
    assert hour.look(second=1_799).session.state == "scheduled"
    funded.rows("base-prices", f"NEW,{DAY},100,x")
    assert hour.look(second=1_801).session.state == "cancelled"


def test_without_notice_to_the_agency_a_session_does_not_open(funded, signed_in, clock):
    clock(funded.stamp.at)
    notice = {"specifications": ["SPOT"], "day": DAY, "at": "11:00"}
    assert (
        "cannot mail the competition agency" in Caller("auctioneer").send("coal/sessions", notice, 200)["warnings"][0]
    )
    hour = funded.session(told=False)
    funded.session(day="2025-03-31")  # An earlier one that has its notice must not hide it.
    said = "cannot open unless the competition agency has had notice of it by 2025-03-20"  # 26, 27, 28, 31 and the 1st
    assert said in signed_in("auctioneer").get("/").text
    with pytest.raises(Refused, match="has not started"):
        hour.sell()
    assert hour.look(second=1_801).session.state == "cancelled"


@pytest.mark.parametrize(("sent", "state"), [("2025-03-20 23:59", "running"), ("2025-03-21 00:00", "scheduled")])
def test_the_agencys_mail_counts_from_when_the_server_took_it(funded, settings, mailbox, tick, sent, state):
    settings.TROY_COAL_AGENCY_MAIL = [AGENCY]
    funded.stamp = at("2025-03-20")
    hour = funded.session(told=False)
    assert not agency.is_told(selectors.session(hour.number))  # It is only queued.
    tick(sent)
    settings.TROY_COAL_AGENCY_MAIL = ["moved@example.org"]
    assert (len(mailbox.to("agency")), hour.look().session.state) == (1, state)


def test_an_address_that_is_set_after_the_announcement_still_gets_the_notice(funded, settings, mailbox, tick):
    hour = funded.session(told=False)
    settings.TROY_COAL_AGENCY_MAIL = [AGENCY]
    for day in ("2025-03-19", "2025-03-20"):
        tick(day)
    assert (len(mailbox.to("agency")), hour.look().session.state) == (1, "running")


def test_a_session_that_a_release_announced_and_mailed_opens(funded, settings):
    settings.TROY_COAL_AGENCY_MAIL = [AGENCY]
    first, second = scheduling.announce(
        specifications=["SPOT"], day=date(2025, 4, 1), at=time(11), days=2, stamp=funded.stamp
    )
    CoalSession.objects.update(notice_key="", notice_due=None)
    assert "agency" in clock.obstacle(selectors.session(second.pk), second.starts_at)
    Notice.objects.filter(address=AGENCY).update(key=f"coal:{first.pk}:announced", sent_at=funded.stamp.at)
    assert clock.current(second.pk, second.starts_at).state == "running"


def test_a_notice_by_letter_needs_a_second_person_and_must_have_been_in_time(funded, signed_in, clock):
    rows = scheduling.announce(specifications=["SPOT"], day=date(2025, 4, 1), at=time(11), days=3, stamp=funded.stamp)
    clock(at("2025-03-27").at)
    operator, typed = signed_in("operator"), {"day": "26.03.2025", "reason": "Letter 7", "send": ""}
    late, timely = (f"/coal/coalsession/{row.pk}/notice/" for row in rows[:2])
    assert timely in operator.get(timely.replace("notice", "change")).text
    assert "needed notice by 2025-03-20" in operator.post(late, typed).text
    assert "has not come yet" in operator.post(timely, typed | {"day": "28.03.2025"}).text
    asked = operator.post(timely, typed)
    assert not any(map(agency.is_told, rows))
    signed_in("supervisor").post(asked.headers["Location"], {"approve": ""})
    assert list(map(agency.is_told, rows)) == [False, True, True]


def test_a_session_does_not_trade_on_a_day_that_is_later_declared_a_holiday(funded, broker, tick):
    broker("M2")
    first, second, third = (funded.session(day=f"2025-04-0{day}") for day in (1, 2, 3))
    warnings = funded.rows("calendar", "KZ,2025-04-01,no", "KZ,2025-04-02,no").warnings
    assert (
        warnings[0] == f"Coal session {first.number} is set for {DAY}, which is now a day off, so it will be cancelled."
    )
    with pytest.raises(Refused, match="has ended"):  # Even if the schedule has not run.
        first.sell()
    tick("2025-03-10")
    assert funded.column("coal-sessions", "state") == ["cancelled", "cancelled", "scheduled"]
    assert Notice.objects.filter(subject=f"Coal session {second.number} of 2025-04-02 is cancelled").count() == 1
    assert third.sell().left == 1


def test_a_holiday_declared_within_the_term_of_notice_spoils_no_notice(funded):
    funded.stamp = at("2025-03-20")
    hour = funded.session(told=False)
    agency.record_notice(number=hour.number, day=date(2025, 3, 20), evidence="Letter", stamp=funded.stamp)
    funded.rows("calendar", "KZ,2025-03-27,no")
    assert hour.look().session.ends_at == hour.opens_at + timedelta(hours=1)
    assert hour.sell().left == 1
