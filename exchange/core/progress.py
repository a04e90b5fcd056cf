"""How long work reports its progress without knowing who is watching."""

from collections.abc import Callable

# What is being done, how much of it is finished, and how much there is.
Progress = Callable[[str, int, int], None]


def silent(label: str, done: int, total: int) -> None:
    """The `Progress` of a caller who does not watch."""
