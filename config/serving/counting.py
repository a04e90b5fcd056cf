"""The count of requests that all web processes share. It is kept in the broker, since it can be lost."""

import time
from functools import cache

import redis

from config.serving.broker import broker_url, client_of
from exchange.core.allowance import KEPT_SECONDS

WAIT_SECONDS, REST_SECONDS = 0.5, 5


class SharedCount:
    def __init__(self, url: str) -> None:
        self._client = client_of(url, seconds=WAIT_SECONDS)
        self._resting_until = 0.0

    def __call__(self, name: str) -> int | None:
        """After a failure it rests, so that a broker that hangs does not slow every request."""
        if time.monotonic() < self._resting_until:
            return None
        try:
            counting = self._client.pipeline(transaction=False)
            counting.incr(f"troy:{name}")
            counting.expire(f"troy:{name}", KEPT_SECONDS)
            return int(counting.execute()[0])
        except (redis.RedisError, OSError):
            self._resting_until = time.monotonic() + REST_SECONDS
            return None


@cache
def shared_count() -> SharedCount:
    return SharedCount(broker_url())
