"""Dates and times as people and spreadsheets write them: 2018-04-14, 14.04.2018, 14 апреля 2018 г."""

import re
from contextlib import suppress
from datetime import date, datetime, time

from django.utils import timezone

from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake.texts import shown

FIRST_YEAR, LAST_YEAR = 1950, 2099
CENTURY_PIVOT = 68  # The LBMA's tables start in 1968.

_YEAR_FIRST = re.compile(r"([0-9]{4})[-./]([0-9]{1,2})[-./]([0-9]{1,2})|([0-9]{4})([0-9]{2})([0-9]{2})")
_DOTTED = re.compile(r"([0-9]{1,2})\.([0-9]{1,2})\.([0-9]{4}|[0-9]{2})")
_EITHER_ORDER = re.compile(r"([0-9]{1,2})[-/]([0-9]{1,2})[-/]([0-9]{4})")
_NAMED_MONTH = re.compile(r"([0-9]{1,2})[ .-]([^\W\d]{3,9})\.?[ .-]([0-9]{4})")
_YEAR_SUFFIX = re.compile(r" ?(года|г\.?)$")
_CLOCK = r"([0-9]{1,2}):([0-9]{2})(:[0-9]{2}([.,][0-9]{1,9})?)?"
_DAY_AND_CLOCK = re.compile(rf"(?P<day>.+?)[ T](?P<clock>{_CLOCK}) ?(?P<zone>Z|[+-][0-9]{{2}}(:?[0-9]{{2}})?)?")
_MONTHS = {
    name: number
    for names in (
        "jan feb mar apr may jun jul aug sep oct nov dec",
        "янв фев мар апр мая июн июл авг сен окт ноя дек",
    )
    for number, name in enumerate(names.split(), 1)
} | {"май": 5}


def day(cell: str) -> date:
    """A date. 1C adds a time of day to its dates, which is dropped."""
    text = " ".join(cell.split())
    timed = _DAY_AND_CLOCK.fullmatch(text)
    if timed and not timed["zone"]:
        text = timed["day"]
    year, month, number = _parts(_YEAR_SUFFIX.sub("", text.lower()), cell)
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise Refused(
            _("{value} is outside the years {first} to {last}").format(
                value=shown(cell), first=FIRST_YEAR, last=LAST_YEAR
            )
        )
    try:
        return date(year, month, number)
    except ValueError:
        raise Refused(_("{value} is not a day of the calendar").format(value=shown(cell))) from None


def _parts(text: str, cell: str) -> tuple[int, int, int]:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, number = (int(part) for part in found.groups() if part)
        return year, month, number
    if found := _DOTTED.fullmatch(text):
        number, month, year = map(int, found.groups())
        if len(found[3]) == 2:
            year += 1900 if year >= CENTURY_PIVOT else 2000
        return year, month, number
    if (found := _NAMED_MONTH.fullmatch(text)) and found[2][:3] in _MONTHS:
        return int(found[3]), _MONTHS[found[2][:3]], int(found[1])
    if found := _EITHER_ORDER.fullmatch(text):
        first, second, year = map(int, found.groups())
        if first != second and max(first, second) <= 12:
            raise Refused(
                _("{value} could be day first or month first; write it as 2018-04-14 or 14.04.2018").format(
                    value=shown(cell)
                )
            )
        return year, min(first, second), max(first, second)
    raise Refused(_("{value} is not a date; write it as 2018-04-14 or 14.04.2018").format(value=shown(cell)))


def clock_time(cell: str) -> time:
    found = re.fullmatch(_CLOCK, cell)
    if found and int(found[1]) < 24:
        try:
            return time.fromisoformat(f"{found[1]:0>2}:{found[2]}{found[3] or ''}")
        except ValueError:
            pass
    raise Refused(_("{value} is not a time; write it as 14:30 or 14:30:05").format(value=shown(cell)))


def moment_or_time(cell: str) -> datetime | time:
    """A date and time, in the market's zone unless it names its own; or a time alone."""
    found = _DAY_AND_CLOCK.fullmatch(" ".join(cell.split()))
    if not found:
        return clock_time(cell)
    try:
        zone = time.fromisoformat("00:00" + (found["zone"] or "")).tzinfo
    except ValueError:
        raise Refused(_("{value} has no such time zone").format(value=shown(cell))) from None
    return datetime.combine(day(found["day"]), clock_time(found["clock"]), zone or timezone.get_default_timezone())


def moment(cell: str) -> datetime:
    found = moment_or_time(cell)
    if not isinstance(found, datetime):
        raise Refused(_("{value} needs a date too, as in 2018-04-14 14:30").format(value=shown(cell)))
    return found


def month(cell: str) -> date:
    """Its first day."""
    if not re.fullmatch("[0-9]{4}-(0[1-9]|1[0-2])", cell):
        raise Refused(_("{value} is not a month; write it as 2018-04").format(value=shown(cell)))
    return day(f"{cell}-01")


def spelt_month(cell: str) -> date:
    """As a file has it: 2018-04, 04.2018, апрель 2018, or its first day, into which a spreadsheet turns those."""
    text = _YEAR_SUFFIX.sub("", " ".join(cell.lower().split()))
    if found := re.fullmatch(r"(?P<year>[0-9]{4})[-/](?P<month>[0-9]{1,2})", text) or re.fullmatch(
        r"(?P<month>[0-9]{1,2}|[^\W\d]{3,9})\.?[ ./-](?P<year>[0-9]{4})", text
    ):
        text = f"{found['year']}-{_MONTHS.get(found['month'][:3], found['month'])}-1"
    with suppress(Refused):
        if (first := day(text if found else cell)).day == 1:
            return first
    raise Refused(_("{value} is not a month; write it as 2018-04").format(value=shown(cell)))
