"""The month's results go to the Exchange Committee (clause 24)."""

from datetime import datetime

from django.conf import settings

from exchange.coal import notices, selectors
from exchange.core.words import _
from exchange.corridors.rules import months_after
from exchange.indices.monthly import report_file
from exchange.markets.models import Market
from exchange.notices.services import Message

SENT_FROM_DAY = 3  # Ours: sellers have two days to register the month's last off-exchange deals.


def tell_committee(*, now: datetime) -> None:
    today = selectors.day_at(now)
    month = months_after(today.replace(day=1), -1)

    def compose() -> Message:
        text = report_file(Market.Code.COAL, month, extension="table", language="ru", now=now).content.decode()
        return Message(_("Results of trading in coal in {month}").format(month=f"{month:%m.%Y}"), text.strip())

    if today.day >= SENT_FROM_DAY:
        page = f"/api/v1/public/results/coal/{month:%Y-%m}.pdf?lang=ru"
        notices.tell_outsiders(settings.TROY_COAL_COMMITTEE_MAIL, f"coal:results:{month}", compose, page, now)
