"""The methods that there are: each package in this folder is one, with its class as `METHOD` in `method.py`."""

import pkgutil
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from importlib import import_module
from pathlib import Path
from typing import Any

from clearing.margin.interface import MarginMethod
from exchange.core.errors import Refused
from exchange.core.records import to_data
from exchange.core.words import _

STANDARD_METHOD = "limits"
METHOD_NAMES = [each.name for each in pkgutil.iter_modules([str(Path(__file__).parent)]) if each.ispkg]


def method_named(name: str, *, multiplier: Decimal, inputs: Mapping[str, Any]) -> MarginMethod:
    """The method as a session used it, from what that session kept."""
    return _class_of(name)(multiplier=multiplier, inputs=inputs)


def inputs_of(name: str, day: date) -> dict[str, Any]:
    """The method's own parameters for positions carried into `day`, as a session keeps them."""
    inputs: dict[str, Any] = to_data(_class_of(name).inputs_for(day))
    return inputs


def _class_of(name: str) -> type[MarginMethod]:
    if name not in METHOD_NAMES:
        raise Refused(_("This release has no margin method {name}.").format(name=repr(name)))
    method: type[MarginMethod] = import_module(f"{__package__}.{name}.method").METHOD
    return method
