"""What a lower layer needs from one above it, which it may not import.

The lower layer declares a `Hook` beside the type that it needs, and `config/wiring.py` supplies every hook.
"""

from collections.abc import Callable
from typing import Generic, TypeVar

from django.core.exceptions import ImproperlyConfigured

T = TypeVar("T")


class Hook(Generic[T]):
    """Calling it gives what was supplied."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._supplier: Callable[[], T] | None = None

    def supplied_by(self, supplier: Callable[[], T]) -> None:
        self._supplier = supplier

    def __call__(self) -> T:
        if self._supplier is None:
            raise ImproperlyConfigured(f"Nothing supplies {self._name}. Add it to config/wiring.py.")
        return self._supplier()
