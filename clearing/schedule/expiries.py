"""Warning staff on an execution day that the session needs a fixing, which may come too late."""

from datetime import date, datetime
from functools import partial

from django.utils import timezone

from clearing.schedule import rules
from clearing.sessions.selectors import fixing_cut_off
from exchange.calendars.models import Calendar
from exchange.calendars.selectors import stored_calendar
from exchange.core.words import _
from exchange.feeds.services import fixing_url
from exchange.futures.models import Series
from exchange.futures.selectors import unexecuted_series
from exchange.marketdata.models import Fixing
from exchange.notices.services import Message, notify_staff


def awaiting_fixing(day: date) -> list[Series]:
    """The series that execute on this day, and whose metal has no fixing recorded for it."""
    recorded = Fixing.objects.filter(date=day).values("instrument")
    executing = unexecuted_series().filter(execution_day=day).select_related("instrument")
    return list(executing.exclude(instrument__in=recorded))


def expiry_warning(series: Series) -> str:
    """What will happen at the cut-off of its execution day, and what staff can do before it."""
    day, asset, london = series.execution_day, series.instrument.code, stored_calendar(Calendar.LONDON)
    if day.year in london.years and not london.is_working(day):
        said = _("{series} executes today. London is closed, so it settles on the {asset} fixing of an earlier day.")
    elif fixing_url(asset):
        said = _(
            "{series} executes today, and the session holds until today's {asset} fixing is in. The LBMA's own site "
            "shows it only from midnight in London. If your feed is no quicker, enter it by {cut_off}."
        )
    else:
        said = _(
            "{series} executes today, and the session holds until today's {asset} fixing is in. "
            "No feed is set for it, so enter it by {cut_off}."
        )
    return said.format(series=series, asset=asset, cut_off=fixing_cut_off(day) or day)


def warn_of_expiries(now: datetime) -> None:
    """Mail staff once, on the morning of an execution day."""
    now = timezone.localtime(now)
    if now.time() >= rules.MORNING and (executing := awaiting_fixing(now.date())):
        notify_staff(key=f"execution:{now.date()}", compose=partial(_message, executing), at=now)


def _message(executing: list[Series]) -> Message:
    subject = _("{day} is an execution day").format(day=executing[0].execution_day)
    return Message(subject, "\n".join(map(expiry_warning, executing)))
