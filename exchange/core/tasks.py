"""Handing work to a worker, from layers that know nothing of the broker."""

from typing import Protocol

from exchange.core.hooks import Hook


class Enqueue(Protocol):
    def __call__(self, task: str, *arguments: str) -> bool:
        """Send the task by its name. False if the broker is down."""


TASK_QUEUE = Hook[Enqueue]("the task queue")
