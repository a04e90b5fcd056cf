"""The columns of a legal person's details, which members and the exchange share."""

from collections.abc import Callable, Mapping
from typing import Any

from exchange.intake import texts
from exchange.intake.header import Column
from exchange.members import identifiers

MAX_ADDRESS_LENGTH = 250


def _detail(name: str, read: Callable[[str], str], *titles: str) -> Column:
    def read_or_clear(cell: str) -> str:
        return "" if texts.is_none(cell) else read(cell)

    # Loose, since files have long had other columns with such words, as in "Адрес сайта".
    return Column(name, read_or_clear, titles, optional=True, may_be_blank=True, loose=True, blank_keeps=True)


DETAILS = (
    _detail("address", lambda cell: texts.text(cell, MAX_ADDRESS_LENGTH), "юридический адрес", "адрес"),
    _detail("tax_number", identifiers.tax_number, "УНП", "налоговый номер", "ИНН", "БИН"),
    _detail("phone", identifiers.phone, "телефон"),
)
EMAIL = Column("email", texts.email, ("почта", "электронная почта"), optional=True, default="")


def with_stored(values: Mapping[str, Any], stored: object) -> dict[str, Any]:
    """A detail that the row leaves out stays as it is stored, so a file without these columns erases nothing."""
    left_out = (column.name for column in DETAILS if values[column.name] is None)
    return {**values, **{name: getattr(stored, name, "") for name in left_out}}
