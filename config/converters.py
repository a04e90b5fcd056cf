"""Parts of an address. What does not fit one is not found, and never reaches a view or the database."""

from django.urls import register_converter
from django.urls.converters import IntConverter, StringConverter

from clearing.working import Figure
from exchange.api.fields import DAY_PATTERN
from exchange.documents.downloads import MEDIA_TYPES

_PATTERNS = {
    "day": DAY_PATTERN,
    "extension": "|".join(MEDIA_TYPES),
    "figure": "|".join(Figure),
    "attachment": "annex|form",
}

register_converter(type("IdConverter", (IntConverter,), {"regex": "[0-9]{1,18}"}), "id")
for _name, _pattern in _PATTERNS.items():
    register_converter(type(f"{_name.title()}Converter", (StringConverter,), {"regex": _pattern}), _name)
