"""Sentences in the reader's language, with dates and figures written the local way."""

from datetime import date, datetime
from decimal import Decimal

from django.conf import settings
from django.utils import formats, timezone, translation

from exchange.core.amounts import plain


class Phrase(str):
    """A translated sentence. `format` writes the dates and decimals given to it for the same reader."""

    def format(self, *args: object, **values: object) -> str:
        return super().format(*args, **{name: local(value) for name, value in values.items()})


def _(message: str) -> Phrase:
    return Phrase(translation.gettext(message))


def local(value: object) -> object:
    match value:
        case datetime():
            return formats.date_format(timezone.localtime(value), "DATETIME_FORMAT")
        case date():
            return formats.date_format(value, "DATE_FORMAT")
        case Decimal():
            return f"{value:f}".replace(".", formats.get_format("DECIMAL_SEPARATOR"))
    return value


def figure(value: Decimal, places: int = 0) -> str:
    """With at least `places` decimals and no further trailing zeros."""
    return str(local(Decimal(plain(value, places))))


def grouped(value: Decimal | int, gap: str | None = None) -> str:
    """With thousands set apart: by `gap`, or as the language does."""
    marks = {",": gap or formats.get_format("THOUSAND_SEPARATOR"), ".": formats.get_format("DECIMAL_SEPARATOR")}
    return f"{Decimal(value):,f}".translate(str.maketrans(marks))


def language(chosen: str | None = None) -> str:
    """The chosen one, else the reader's."""
    return chosen or translation.get_language() or settings.LANGUAGE_CODE
