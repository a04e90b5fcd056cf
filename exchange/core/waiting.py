"""How many of a web process's requests may wait for the books' lock.

Each request that waits keeps a thread. The server has more threads than there are places here, so reads and bids
always find one. Commands and workers have no such limit.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from threading import Lock

from django.conf import settings

from exchange.core.words import _

RETRY_AFTER_SECONDS = 5


class Busy(Exception):
    """The books are locked, and this request cannot wait for them. It is not `Refused`: sent again, it may pass."""

    def __init__(self) -> None:
        said = _("The books are busy with a session or an import. It is safe to try again in {seconds} s.")
        super().__init__(said.format(seconds=RETRY_AFTER_SECONDS))


@dataclass(eq=False)
class WebRequest:
    is_read: bool
    member_id: int | None = None  # None: the exchange's staff and systems.


_current: ContextVar[WebRequest | None] = ContextVar("web_request", default=None)
_waiting: set[WebRequest] = set()
_guard = Lock()


@contextmanager
def serving(*, is_read: bool) -> Iterator[None]:
    """Around a web request. It keeps any place that it takes until it ends, so it is not turned away half done."""
    request = WebRequest(is_read)
    token = _current.set(request)
    try:
        yield
    finally:
        _current.reset(token)
        with _guard:
            _waiting.discard(request)


def note_caller(member_id: int | None) -> None:
    """Say whose request this is, once that is known."""
    if request := _current.get():
        request.member_id = member_id


def is_serving_a_read() -> bool:
    request = _current.get()
    return request is not None and request.is_read


def take_place() -> None:
    """Before waiting for the lock. Raises `Busy` if this request may not wait.

    One member can take a third of the places and all members five sixths, so none can shut out the others or the
    trading system.
    """
    request, places = _current.get(), settings.TROY_WAITING_WRITES
    if request is None:
        return
    with _guard:
        if request in _waiting:
            return
        members = [each.member_id for each in _waiting if each.member_id is not None]
        is_over_share = request.member_id is not None and (
            3 * members.count(request.member_id) >= places or 6 * len(members) >= 5 * places
        )
        if len(_waiting) >= places or is_over_share:
            raise Busy
        _waiting.add(request)
