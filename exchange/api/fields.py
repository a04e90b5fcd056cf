"""Fields of a request. They take just what the schema says: an amount is a string, and a stray field is an error."""

import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from exchange.core.codes import MAX_CODE_LENGTH
from exchange.core.errors import Refused
from exchange.core.fields import DECIMAL_PLACES, WHOLE_DIGITS
from exchange.core.words import _
from exchange.intake import dates, texts
from exchange.intake.numbers import Number

DAY_PATTERN = "[0-9]{4}-[0-9]{2}-[0-9]{2}"


class Body(serializers.Serializer[Any]):
    def to_internal_value(self, data: Any) -> Any:
        # A misspelt optional field would otherwise be dropped without a word.
        if isinstance(data, dict) and (unknown := sorted(data.keys() - self.fields.keys())):
            raise serializers.ValidationError(
                {name[:MAX_CODE_LENGTH]: _("There is no such field.") for name in unknown}
            )
        return super().to_internal_value(data)


class Text(serializers.CharField):
    """A JSON string, read as the same value in a file would be."""

    def __init__(self, read: Callable[[str], object] = texts.text, **options: Any) -> None:
        super().__init__(**{"max_length": texts.MAX_TEXT_LENGTH, **options})
        self._read = read

    def run_validation(self, data: Any = serializers.empty) -> Any:
        if data is not None and data is not serializers.empty and not isinstance(data, str):
            raise serializers.ValidationError(_("This must be a string, in quotation marks."))
        text = super().run_validation(data)
        try:
            return self._read(text) if text else text
        except Refused as refusal:
            raise serializers.ValidationError(str(refusal)) from None


class CodeText(Text):
    def __init__(self, **options: Any) -> None:
        super().__init__(lambda text: texts.code(text).text, max_length=MAX_CODE_LENGTH, **options)


class Reason(Text):
    def __init__(self, **options: Any) -> None:
        super().__init__(texts.reason, max_length=texts.MAX_REASON_LENGTH, **options)


class DecimalText(serializers.RegexField):
    """Never a JSON number, which the sender may have passed through a float."""

    def __init__(self, places: int = DECIMAL_PLACES, *, signed: bool = False, **options: Any) -> None:
        self._places = places
        super().__init__(rf"^{'-?' * signed}[0-9]{{1,{WHOLE_DIGITS}}}(\.[0-9]{{1,{places}}})?$", **options)
        self.validators[-1].message = self._advice()  # type: ignore[union-attr]

    def _advice(self) -> str:
        return _('Write it as a string, like "1342.84", with at most {places} decimals.').format(places=self._places)

    def run_validation(self, data: Any = serializers.empty) -> Any:
        if data is not None and data is not serializers.empty and not isinstance(data, str):
            raise serializers.ValidationError(self._advice())
        text = super().run_validation(data)
        return None if text is None else Decimal(text)


class Figure(DecimalText):
    """Within the limits of that kind of number."""

    def __init__(self, kind: Number, **options: Any) -> None:
        super().__init__(kind.places, signed=kind.least is not None and kind.least < 0, **options)
        self._kind = kind

    def run_validation(self, data: Any = serializers.empty) -> Any:
        value = super().run_validation(data)
        try:
            return None if value is None else self._kind.checked(value)
        except Refused as refusal:
            raise serializers.ValidationError(str(refusal)) from None


class Many(serializers.ListField):
    def to_internal_value(self, data: Any) -> Any:
        # DRF would check every item first, and only then how many there are.
        if isinstance(data, list) and self.max_length and len(data) > self.max_length:
            self.fail("max_length", max_length=self.max_length)
        return super().to_internal_value(data)


class Whole(serializers.IntegerField):
    def to_internal_value(self, data: Any) -> int:
        if type(data) is not int:
            self.fail("invalid")
        return int(data)


class Flag(serializers.BooleanField):
    def to_internal_value(self, data: Any) -> bool:
        if type(data) is not bool:
            self.fail("invalid")
        return bool(data)


def iso_day(text: str) -> date:
    if not re.fullmatch(DAY_PATTERN, text):
        raise Refused(_("{value} is not a date; write it as 2018-04-14").format(value=texts.shown(text)))
    return dates.day(text)


@extend_schema_field({"type": "string", "format": "date"})
class Day(Text):
    def __init__(self, **options: Any) -> None:
        super().__init__(iso_day, max_length=None, **options)
