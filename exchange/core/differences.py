"""What `troy verify` raises, and the checks that an app lists as `CHECKS` in its `verification.py`."""

from collections.abc import Callable, Mapping
from decimal import Decimal

from exchange.core.declared import Declared
from exchange.core.errors import Refused
from exchange.core.words import _, figure


class Difference(Refused):
    def __init__(self, place: str, cause: str) -> None:
        super().__init__(_("The books do not verify. {place}: {cause}.").format(place=place, cause=cause))


def mismatch(name: str, stored: object, expected: object) -> str:
    def shown(value: object) -> object:
        return figure(value, 2) if isinstance(value, Decimal) else value

    return _("{name} is {stored}, but should be {expected}").format(
        name=name, stored=shown(stored), expected=shown(expected)
    )


def require_fields(place: str, row: object, expected: Mapping[str, object]) -> None:
    for name, value in expected.items():
        if getattr(row, name) != value:
            raise Difference(place, mismatch(name, getattr(row, name), value))


# A check reads one snapshot, changes nothing, and raises `Difference` at the first thing that is wrong.
DECLARED_CHECKS = Declared[Callable[[], None]]("verification", "CHECKS")
