from typing import Any

from django import template

from exchange.core import labels, words

register = template.Library()
register.filter("label", labels.label)
register.filter("word", labels.word)
register.filter("figure", lambda value: "" if value is None else words.grouped(value))


@register.filter
def upright(effect: Any) -> dict[str, Any]:
    """An effect's only row, a line for each column. The effect is a dictionary once it has been stored."""
    given = effect if isinstance(effect, dict) else vars(effect)
    cells = [(column, new, old) for column, (new, old) in zip(given["columns"], given["rows"][0], strict=True)]
    return {"cells": cells, "has_old": any(old is not None for _column, _new, old in cells)}
