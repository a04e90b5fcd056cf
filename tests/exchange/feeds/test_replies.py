from datetime import date
from decimal import Decimal

import pytest

from exchange.calendars.models import Calendar
from exchange.calendars.selectors import stored_calendar
from exchange.feeds import rules


def traded(official):
    rates = rules.traded_rates(official=official, calendar=stored_calendar(Calendar.BELARUS))
    return {str(day): rate for day, rate in rates.items()}


def test_the_recorded_bank_replies_parse_to_the_days_on_which_they_were_traded(empty, shared):
    official = rules.official_rates((shared / "market/feeds/nbrb-dynamics.json").read_bytes())
    rates = traded(official)
    assert min(rates) == "2026-02-27"
    for day, became_official in {"02-27": 2, "03-02": 3, "03-05": 6, "03-06": 9}.items():
        assert rates[f"2026-{day}"] == official[date(2026, 3, became_official)]
    assert not {"2026-02-28", "2026-03-01", "2026-03-07", "2026-03-08"} & rates.keys()
    assert list(traded(rules.official_rates((shared / "market/feeds/nbrb-rate.json").read_bytes()))) == ["2025-08-08"]
    with pytest.raises(ValueError, match="not a list of rows"):
        rules.official_rates((shared / "market/feeds/nbrb-404.json").read_bytes())


def test_the_recorded_lbma_reply_agrees_with_nasdaqs_table(shared):
    fixings = rules.lbma_fixings((shared / "market/feeds/lbma-gold-pm.json").read_bytes(), since=date(2016, 1, 1))
    rows = [line.split(",") for line in (shared / "market/feeds/nasdaq-gold.csv").read_text().splitlines()[1:]]
    assert fixings == {date.fromisoformat(row[0]): Decimal(row[2]) for row in rows if row[2]}


@pytest.mark.parametrize(
    ("official", "day"),
    [
        (date(2025, 3, 11), "2025-03-10"),
        (date(2025, 3, 10), "2025-03-07"),  # Monday's was traded on Friday.
        (date(2025, 4, 30), "2025-04-26"),  # A working Saturday, then three days off.
        (date(2021, 3, 13), "2021-03-12"),  # Before 2022, Friday's was official on Saturday.
        (date(2022, 1, 1), "2021-12-31"),
    ],
)
def test_a_rate_is_moved_back_to_its_trading_day(empty, official, day):
    assert traded({official: 3}) == {day: 3}


def test_a_rate_that_was_only_carried_over_a_day_off_is_not_taken(empty):
    assert traded({date(2025, 3, 9): 3}) == traded({date(2021, 3, 15): 3}) == {}


def test_requests_keep_within_a_year_and_use_the_id_of_their_time():
    assert [
        path.removeprefix("/exrates/rates/dynamics/")
        for path in rules.rate_paths(first=date(2021, 7, 1), last=date(2022, 7, 9))
    ] == [
        "145?startdate=2021-07-01&enddate=2021-07-08",
        "431?startdate=2021-07-09&enddate=2022-07-08",
        "431?startdate=2022-07-09&enddate=2022-07-09",
    ]


def test_fixings_are_exact_decimals_and_nulls_and_zeros_are_no_fixing():
    body = b'[{"d":"2025-03-10","v":[30.105,1,null]},{"d":"2025-03-11","v":[0,1,1]},{"d":"2025-03-12","v":[null]}]'
    assert rules.lbma_fixings(body, since=date(2016, 1, 1)) == {date(2025, 3, 10): Decimal("30.105")}


@pytest.mark.parametrize(
    "body",
    [
        *(b"", b"[]", b"{}", b"[1]", b"[" * 100_000, b"\xff\xfe\x00", b'[{"d":5,"v":[1]}]', b'[{"d":"2025-03-10"}]'),
        *(b'[{"d":"2025-03-10","v":[%s]}]' % value for value in (b"NaN", b'"30"', b"-1", b"true", b"1e99", b"1e-99")),
        b'[{"d":"2025-03-10","v":[1]},{"d":"2025-03-10","v":[2]}]',
    ],
    ids=lambda body: repr(body[:40]),
)
def test_a_strange_reply_is_refused(body):
    with pytest.raises(ValueError, match=r"\w"):
        rules.lbma_fixings(body, since=date(2016, 1, 1))


def test_another_currency_is_not_taken_for_the_dollar():
    with pytest.raises(ValueError, match="not for one US dollar"):
        rules.official_rates(b'[{"Cur_ID":451,"Date":"2025-03-10T00:00:00","Cur_OfficialRate":3.5}]')
