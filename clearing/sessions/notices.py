"""What a reader of a session's figures should be told beside them."""

from datetime import datetime

from clearing.sessions import selectors
from clearing.sessions.models import Reversal, Session, Settlement
from exchange.core.words import _, figure
from exchange.marketdata.rules import Fallback

POSITIONS_NAMED = 10


def cause_of(fallback: Fallback) -> str:
    return {
        Fallback.NOT_SET: _("none was set for the day"),
        Fallback.LONDON_CLOSED: _("London was closed"),
        Fallback.AFTER_CUT_OFF: _("the day's was published after the cut-off"),
        Fallback.ACCEPTED: _("the day's was missing and staff accepted that"),
    }[fallback]


def fallbacks(settlement: Settlement) -> list[str]:
    """A sentence for each earlier value that stood in for the day's own."""
    if not (settlement.rate_fallback or settlement.next_rate_fallback or settlement.fixing_fallback):
        return []
    sentences = {
        "rate": _("{series}: the tick value uses the rate {value} of {day}, because {cause}."),
        "next_rate": _("{series}: deposit margin uses the rate {value} of {day}, because {cause}."),
        "fixing": _("{series}: the final price uses the fixing {value} of {day}, because {cause}."),
    }
    return [
        sentence.format(
            series=settlement.series,
            value=figure(getattr(settlement, name)),
            day=getattr(settlement, f"{name}_date"),
            cause=cause_of(Fallback(fallback)),
        )
        for name, sentence in sentences.items()
        if (fallback := getattr(settlement, f"{name}_fallback"))
    ]


def over_limit(*, account: object, series: object, lots: int, limit: int | None) -> str:
    return _("{series}: the position of {account}, {lots}, is over the position limit of {limit}.").format(
        series=series, account=account, lots=lots, limit=limit
    )


def of_session(session: Session) -> list[str]:
    settlements = {row.series_id: row for row in selectors.settlements_of(session)}
    said = [sentence for settlement in settlements.values() for sentence in fallbacks(settlement)]
    over = selectors.positions_over_limit(session).order_by("account", "series")
    named = list(over.values_list("account__code", "series_id", "closing_lots")[: POSITIONS_NAMED + 1])
    for account, series_id, lots in named[:POSITIONS_NAMED]:
        settlement = settlements[series_id]
        said.append(over_limit(account=account, series=settlement.series, lots=lots, limit=settlement.position_limit))
    if len(named) > POSITIONS_NAMED:
        said.append(_("More positions are over their limit: see the report over-limit."))
    return said


def reversal(at: datetime, reason: str | None) -> str:
    said = _("Superseded: this session was reversed on {at}.").format(at=at)
    return said + " " + _("Reason: {reason}").format(reason=reason) if reason else said


def superseded(session: Session) -> list[str]:
    return [reversal(row.reversed_at, row.reason) for row in Reversal.objects.filter(session=session)]
