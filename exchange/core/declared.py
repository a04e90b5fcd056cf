"""The parts that each app declares for itself: its reports, imports, labels, actions, portal pages and checks.

An app declares a kind of part under a fixed name in a fixed module, such as `REPORTS` in `reports.py`. Nothing lists
the apps but `INSTALLED_APPS`, and a kind is gathered only when it is first needed.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Generic, TypeVar

from django.apps import apps
from django.core.exceptions import ImproperlyConfigured

T = TypeVar("T")

_PACKAGES = ("config", "contracts", "clearing", "fees", "exchange")


class Declared(Generic[T]):
    """What the apps list under `name` in their `module`, from the lowest app to the highest."""

    def __init__(self, module: str, name: str) -> None:
        self._module, self._name = module, name

    @cached_property
    def _parts(self) -> list[T]:
        return [part for _app, part in self.with_apps()]

    def with_apps(self) -> list[tuple[str, T]]:
        """Each part after the name of the app that declares it."""
        return [(app, part) for app, declared in _declarations(self._module, self._name) for part in declared]

    def __iter__(self) -> Iterator[T]:
        return iter(self._parts)

    def __contains__(self, part: object) -> bool:
        return part in self._parts


class DeclaredByName(Mapping[str, T]):
    """The same, where each app declares a dictionary."""

    def __init__(self, module: str, name: str) -> None:
        self._module, self._name = module, name

    @cached_property
    def _parts(self) -> dict[str, T]:
        return by_name(pair for _app, declared in _declarations(self._module, self._name) for pair in declared.items())

    def __getitem__(self, name: str) -> T:
        return self._parts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts)

    def __len__(self) -> int:
        return len(self._parts)


def by_name(pairs: Iterable[tuple[str, T]]) -> dict[str, T]:
    """Refuses a name that is declared twice, since one app would silently override another."""
    found: dict[str, T] = {}
    for name, part in pairs:
        if name in found:
            raise ImproperlyConfigured(f"{name!r} is declared twice. Use the one that exists, or another name.")
        found[name] = part
    return found


def _declarations(module: str, name: str) -> Iterator[tuple[str, Any]]:
    for app in reversed(list(apps.get_app_configs())):
        place = f"{app.name}.{module}"
        is_there = app.name.partition(".")[0] in _PACKAGES and find_spec(place)
        if is_there and (declared := vars(import_module(place)).get(name)):
            yield app.name, declared
