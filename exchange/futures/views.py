"""What the portal and the public page show alike."""

from datetime import date
from typing import Any

from exchange.core.grids import Grid
from exchange.core.records import cells_of
from exchange.core.words import _
from exchange.futures.limits import LimitState, present_and_coming
from exchange.futures.notices import effect_on_margin

_IN_FORCE = ("series", "effective_from", "price_limit", "position_limit", "published_at")
_COMING = (
    "series",
    "effective_from",
    "price_limit",
    "previous_price_limit",
    "position_limit",
    "previous_position_limit",
    "published_at",
)


def limits_context(today: date) -> dict[str, Any]:
    """An introduction, and the tables of coming limits and of those in force."""
    limits = present_and_coming(today)

    def grid(state: LimitState, columns: tuple[str, ...], title: str) -> Grid:
        rows = [cells_of(limit) for limit in limits if limit.state == state]
        if any(row["short_notice_reason"] for row in rows):
            columns += ("short_notice_reason",)
        return Grid.of(columns, ([row[name] for name in columns] for row in rows), title)

    meaning = _(
        "A price limit is how far, in USD a lot, a trade may be from the previous settlement price. "
        "A position limit is the most lots that one account may hold, long or short."
    )
    return {
        "intro": f"{meaning} {effect_on_margin()}",
        "grids": [
            grid(LimitState.COMING, _COMING, _("Coming limits")),
            grid(LimitState.IN_FORCE, _IN_FORCE, _("Limits in force")),
        ],
    }
