"""What a reader of a session's figures should be told beside them."""

from django.utils.translation import gettext as _

from clearing.sessions.models import Settlement
from exchange.core.amounts import plain
from exchange.marketdata.rules import Fallback


def fallbacks(settlement: Settlement) -> list[str]:
    """A sentence for each earlier value that stood in for the day's own."""
    causes = {
        Fallback.NOT_SET: _("none was set for the day"),
        Fallback.LONDON_CLOSED: _("London was closed"),
        Fallback.AFTER_CUT_OFF: _("the day's was published after the cut-off"),
        Fallback.ACCEPTED: _("the day's was missing and staff accepted that"),
    }
    sentences = {
        "rate": _("{series}: the tick value uses the rate {value} of {day}, because {cause}."),
        "next_rate": _("{series}: deposit margin uses the rate {value} of {day}, because {cause}."),
        "fixing": _("{series}: the final price uses the fixing {value} of {day}, because {cause}."),
    }
    return [
        sentence.format(
            series=settlement.series,
            value=plain(getattr(settlement, name)),
            day=getattr(settlement, f"{name}_date"),
            cause=causes[Fallback(fallback)],
        )
        for name, sentence in sentences.items()
        if (fallback := getattr(settlement, f"{name}_fallback"))
    ]


def over_limit(*, account: object, series: object, lots: int, limit: int | None) -> str:
    return _("{series}: the position of {account}, {lots}, is over the position limit of {limit}.").format(
        series=series, account=account, lots=lots, limit=limit
    )
