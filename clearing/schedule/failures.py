import logging
from datetime import datetime

from exchange.core.words import _
from exchange.notices.services import Message, notify_staff

log = logging.getLogger("troy.schedule")


def one_line(error: Exception) -> str:
    return next(iter(str(error).splitlines()), "") or type(error).__name__


def tell_of_failure(step: str, error: Exception, at: datetime) -> None:
    """To the log each time, and to staff once a day."""

    def compose() -> Message:
        return Message(
            _("The schedule failed"), one_line(error) + "\n" + _("The step was not stored, and will be tried again.")
        )

    log.error("schedule.failed", exc_info=error, extra={"step": step})
    notify_staff(key=f"failed:{step}:{at.date()}", compose=compose, at=at)
