from typing import Any

from django.db.models import Sum

from clearing.sessions.models import Balance
from clearing.sessions.selectors import standing_sessions
from config.console.charts import SESSIONS_DRAWN
from exchange.core.amounts import from_kopecks
from exchange.core.labels import label
from exchange.core.words import _, local


def funds_chart(account_ids: list[int]) -> list[dict[str, Any]]:
    """Closing funds against deposit margin, over the latest sessions."""
    days = dict(list(standing_sessions().reverse().values_list("pk", "date")[:SESSIONS_DRAWN])[::-1])
    rows = Balance.objects.filter(session__in=days, account__in=account_ids).values_list("session")
    sums = {session_id: figures for session_id, *figures in rows.annotate(Sum("closing"), Sum("deposit_margin"))}
    sets = [
        {"label": label(name), "data": [str(from_kopecks(sums[pk][place] if pk in sums else 0)) for pk in days]}
        for place, name in enumerate(("funds", "deposit_margin"))
    ]
    chart = {
        "type": "line",
        "title": _("Funds against deposit margin, BYN"),
        "labels": list(map(local, days.values())),
        "sets": sets,
    }
    return [chart] if sums else []
