from collections.abc import Callable
from datetime import date
from typing import Any

from django.db.models import QuerySet

from exchange.console.pages import Button
from exchange.core.words import local


def neighbours(days: QuerySet[Any, date], day: date, url_of: Callable[[date], str]) -> list[Button]:
    """Buttons to the day before and the day after, among `days`: the values of a column `date`, in order."""
    found = {"← {}": days.filter(date__lt=day).last(), "{} →": days.filter(date__gt=day).first()}
    return [Button(text.format(local(each)), url_of(each)) for text, each in found.items() if each]
