"""How many requests a caller may make in a minute. All web processes count together."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from ipaddress import IPv6Address, IPv6Network, ip_address
from typing import Any

from django.conf import settings
from django.core.cache import cache

from exchange.core.errors import Refused
from exchange.core.hooks import Hook
from exchange.core.words import _

HEAVY_SHARE = 10  # Files and estimates cost more, so they get a tenth of the allowance.
BAD_TOKENS_A_MINUTE = 60
KEPT_SECONDS = 120


class TooMany(Refused):
    def __init__(self, most: int, wait_seconds: int) -> None:
        self.wait_seconds = wait_seconds
        said = _("The limit is {most} such requests a minute. Try again in {seconds} s.")
        super().__init__(said.format(most=most, seconds=wait_seconds))


# Adds one to a named count that all web processes share, and gives it; or None while the place that keeps it is down.
SHARED_COUNT = Hook[Callable[[str], int | None]]("the count of requests")


def address_of(request: Any) -> str:
    """The caller's address or, in IPv6, its network: one customer has a whole /64 to choose from."""
    given: str = request.META.get("REMOTE_ADDR", "")
    with suppress(ValueError):
        if isinstance(address := ip_address(given), IPv6Address):
            return str(address.ipv4_mapped or IPv6Network((int(address), 64), strict=False))
    return given


def anonymous_caller(request: Any) -> str:
    """The caller's name where nobody is signed in."""
    return f"public:{address_of(request)}"


def spend(caller: str, *, at: datetime, heavy: bool = False) -> None:
    most = settings.TROY_REQUESTS_A_MINUTE
    count(f"{caller}:{heavy}", most=max(most // HEAVY_SHARE, 1) if heavy else most, at=at)


def count(name: str, *, most: int, at: datetime) -> None:
    # A counter, because DRF's throttles rewrite a list of times and so lose requests that come together.
    key = f"allowance:{name}:{at:%Y%m%d%H%M}"
    cache.add(key, 0, timeout=KEPT_SECONDS)
    # This process counts too, so that a limit still holds for each of them while the shared count is down.
    if (made := cache.incr(key)) > most or (SHARED_COUNT()(key) or made) > most:
        raise TooMany(most, 60 - at.second)
