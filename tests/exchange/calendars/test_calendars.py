import csv
from datetime import date

import pytest

from config.installation import install
from exchange.calendars.models import Calendar
from exchange.calendars.selectors import stored_calendar
from exchange.calendars.services import calendar_covering
from tests.support import EXECUTION, FRI, GOLD, MON, THU, TUE


def test_belarus_matches_the_published_calendar(empty, shared):
    with (shared / "market/belarus-calendar.csv").open() as file:
        published = {date.fromisoformat(row["date"]): row["working"] == "yes" for row in csv.DictReader(file)}
    stored = stored_calendar(Calendar.BELARUS).exceptions
    assert {day: working for day, working in stored.items() if day.year <= 2026} == published


@pytest.mark.parametrize(
    ("calendar", "day", "working"),
    [
        (Calendar.BELARUS, date(2018, 4, 14), True),  # A Saturday worked in place of the 16th.
        (Calendar.BELARUS, date(2018, 4, 17), False),  # Radunitsa.
        (Calendar.KAZAKHSTAN, date(2024, 3, 21), False),  # Nauryz.
        (Calendar.KAZAKHSTAN, date(2025, 1, 5), True),  # A working Sunday.
        (Calendar.LONDON, date(2022, 4, 15), False),  # Good Friday.
        (Calendar.LONDON, date(2022, 8, 29), False),  # England's summer bank holiday.
    ],
)
def test_known_days(empty, calendar, day, working):
    assert stored_calendar(calendar).is_working(day) is working


def test_a_year_is_copied_in_when_first_needed(empty):
    with pytest.raises(LookupError):
        stored_calendar(Calendar.BELARUS).is_working(date(2031, 1, 1))
    assert calendar_covering(Calendar.BELARUS, [date(2030, 12, 31)]).after(date(2030, 12, 31)) == date(2031, 1, 3)


def test_an_edit_moves_the_dates_of_series_and_survives_init(market):
    outcome = market.rows("calendar", f"BY,{EXECUTION},no,Decree", f"BY,{FRI},no", f"BY,{TUE},yes")
    assert (outcome.added, outcome.skipped) == (2, 1)
    assert f"{GOLD} now last trades on {THU} and executes on 2025-03-18." in outcome.warnings
    install(today=date(2026, 1, 1))
    assert market.one("series", series=GOLD)["execution_day"] == "2025-03-18"
    assert market.one("calendar", date=EXECUTION)["name"] == "Decree"


def test_an_edit_cannot_strand_a_trade_or_rewrite_a_cleared_day(market):
    market.flat_rates()
    market.rows("trades", f"T1,{FRI},{GOLD},2000,1,A,B")
    assert f"would not trade on {FRI}, the day of trade T1" in market.refusal("calendar", f"BY,{FRI},no")
    assert f"cannot start on {MON}" in market.refusal("calendar", f"BY,{MON},no")
    market.clear(TUE)
    assert "already cleared" in market.refusal("calendar", f"BY,{TUE},no")
    assert market.one("series", series=GOLD)["last_trading_day"] == FRI
