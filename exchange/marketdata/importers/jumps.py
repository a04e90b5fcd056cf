"""The check that rates and fixings share: 19979 typed for 1.9979."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from exchange.core.words import _, figure
from exchange.marketdata.rules import MAX_JUMP_PERCENT, doubtful_values

LARGE_JUMP = Decimal("1.1")  # Such a day happens, so it is not refused, but its approver is warned.


def jump_problems(
    new: Mapping[date, tuple[int, Decimal | None]], stored: Mapping[date, Decimal | None], subject: str = ""
) -> dict[int, str]:
    """`new` holds each day's row number and value. With no neighbour stored, values must be plausible for `subject`."""
    added = {day: value for day, (_row, value) in new.items() if value}
    kept = {day: value for day, value in stored.items() if value and day not in new}
    values, (jumps, odd) = kept | added, doubtful_values(subject, new=added, stored=kept)
    said = _(
        "{value} is outside the usual range of {subject}, {low} to {high}; correct it, or use --confirm if it is right"
    )
    return {
        new[day][0]: said.format(value=figure(values[day]), subject=subject, low=low, high=high)
        for day, (low, high) in odd.items()
    } | {
        new[day][0]: _(
            "{value} is more than {percent} from {neighbour} on {day}; correct it, or use --confirm if it is right"
        ).format(
            value=figure(values[day]),
            percent=f"{MAX_JUMP_PERCENT}%",
            neighbour=figure(values[neighbour]),
            day=neighbour,
        )
        for day, neighbour in jumps.items()
    }
