"""Keeps every released Python name importable from the module that it was released in.

`names.py` says where each lives now. Nothing in Troy itself may use an old name, so no other file has to know of them.
A name is looked up only when a program asks for it, so this costs nothing at start-up and makes no import cycle.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from exchange.released.names import MOVED


def keep_importable() -> None:
    """Each top-level package calls this, before any of its modules can be imported."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in MOVED:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:
            return ModuleSpec(name, _GoneModule(), is_package=any(old.startswith(f"{name}.") for old in MOVED))
        spec.loader = _RemainingModule(name, spec.origin)
        return spec


class _GoneModule(Loader):
    def exec_module(self, module: ModuleType) -> None:
        _add_old_names(module)


class _RemainingModule(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _add_old_names(module)


def _add_old_names(module: ModuleType) -> None:
    moved = MOVED[module.__name__]

    def look_up(name: str) -> Any:
        if name == "__all__":
            sources = (vars(module), moved, vars(import_module(moved["*"])) if "*" in moved else ())
            return [each for source in sources for each in source if each.isidentifier() and each[0] != "_"]
        if name in moved or ("*" in moved and name[0] != "_"):
            return _found(moved.get(name) or moved["*"], name)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = look_up
    for name, place in moved.items():
        owner, _dot, method = name.rpartition(".")
        if owner:
            setattr(getattr(module, owner), method, _OldMethod(place, method))


class _OldMethod:
    def __init__(self, place: str, name: str) -> None:
        self._place, self._name = place, name

    def __get__(self, instance: object, owner: type) -> Any:
        return _found(self._place, self._name).__get__(instance, owner)


def _found(place: str, name: str) -> Any:
    module, _colon, new_name = place.partition(":")
    return getattr(import_module(module), new_name or name)
