"""How many requests a caller may make in a minute. Each web process counts for itself."""

from datetime import datetime
from typing import Any

from django.conf import settings
from django.core.cache import cache

from exchange.core.errors import Refused
from exchange.core.words import _

HEAVY_SHARE = 10  # Files and estimates cost more, so they get a tenth of the allowance.
BAD_TOKENS_A_MINUTE = 60


class TooMany(Refused):
    def __init__(self, most: int, wait_seconds: int) -> None:
        self.wait_seconds = wait_seconds
        said = _("The limit is {most} such requests a minute. Try again in {seconds} s.")
        super().__init__(said.format(most=most, seconds=wait_seconds))


def anonymous_caller(request: Any) -> str:
    """The caller's name where nobody is signed in."""
    return f"public:{request.META.get('REMOTE_ADDR', '')}"


def spend(caller: str, *, at: datetime, heavy: bool = False) -> None:
    most = settings.TROY_REQUESTS_A_MINUTE
    count(f"{caller}:{heavy}", most=max(most // HEAVY_SHARE, 1) if heavy else most, at=at)


def count(name: str, *, most: int, at: datetime) -> None:
    # A counter, because DRF's throttles rewrite a list of times and so lose requests that come together.
    key = f"allowance:{name}:{at:%Y%m%d%H%M}"
    cache.add(key, 0, timeout=120)
    if cache.incr(key) > most:
        raise TooMany(most, 60 - at.second)
