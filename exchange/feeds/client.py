"""Requests to a feed, with timeouts and retries. Every attempt is logged with its reply."""

import hashlib
import logging
import re
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import TypeVar

import httpx
from django.conf import settings

from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.feeds.models import Feed, Fetch, Reply

PAUSES_SECONDS = (1, 2)  # Before the second attempt and the third.
MAX_REPLY_MB = 20
WHOLE_REPLY_TIMEOUTS = 3  # A server that drips bytes never trips the timeout of one read.
# A redistributor may want its key in the address, which staff read in the log and in mail.
_SECRET_PARAMETER = re.compile(r"([?&][^=&]*(?:key|token|secret|pass|auth|sig|app_?id)[^=&]*=)[^&]*", re.IGNORECASE)

T = TypeVar("T")
log = logging.getLogger("troy.feeds")


class FetchFailed(Refused):
    pass


@dataclass
class _Attempt:
    status: int | None = None
    body: bytes = b""
    error: str = ""
    sent_at: datetime | None = None  # By the server's clock.
    may_pass: bool = False


def fetch(feed: Feed, url: str, *, parse: Callable[[bytes], T], headers: Mapping[str, str], at: datetime) -> T:
    """Call it outside a transaction, so that the log of a failure is kept."""
    shown_url = _shown(url)
    for pause in (*PAUSES_SECONDS, None):
        attempt = _request(url, headers)
        if not attempt.error:
            try:
                result = parse(attempt.body)
            except ValueError as problem:
                attempt.error = _("the reply cannot be read: {cause}").format(cause=problem)
            else:
                _log(feed, shown_url, attempt, at)
                return result
        _log(feed, shown_url, attempt, at)
        if pause is None or not attempt.may_pass:
            break
        time.sleep(pause)
    raise FetchFailed(f"{shown_url}: {attempt.error}.")


def try_once(url: str, *, parse: Callable[[bytes], T], headers: Mapping[str, str]) -> tuple[T, datetime | None]:
    """For a trial: one attempt, which is not logged. Also gives the server's own time, if it tells it."""
    attempt = _request(url, headers)
    try:
        if not attempt.error:
            return parse(attempt.body), attempt.sent_at
    except ValueError as problem:
        attempt.error = _("the reply cannot be read: {cause}").format(cause=problem)
    raise FetchFailed(f"{_shown(url)}: {attempt.error}.")


def _shown(url: str) -> str:
    return _SECRET_PARAMETER.sub(r"\1***", str(httpx.URL(url).copy_with(userinfo=b"")))


def _request(url: str, headers: Mapping[str, str]) -> _Attempt:
    seconds = settings.TROY_FEED_TIMEOUT
    deadline = time.monotonic() + seconds * WHOLE_REPLY_TIMEOUTS
    attempt, body = _Attempt(), bytearray()
    try:
        # A redirect is not followed: the headers may hold a licence key meant for this host alone.
        with httpx.stream("GET", url, headers={"Accept": "application/json", **headers}, timeout=seconds) as response:
            attempt.status = response.status_code
            with suppress(ValueError):
                attempt.sent_at = parsedate_to_datetime(response.headers.get("Date", "")).replace(tzinfo=UTC)
            for block in response.iter_bytes():
                body += block
                if len(body) > MAX_REPLY_MB << 20:
                    return _Attempt(attempt.status, error=_("the reply is over {most} MB").format(most=MAX_REPLY_MB))
                if time.monotonic() > deadline:
                    raise httpx.ReadTimeout("")
    except httpx.TimeoutException:
        attempt.error, attempt.may_pass = _("it timed out"), True
    except httpx.HTTPError as error:
        attempt.error, attempt.may_pass = _("the connection failed ({error})").format(error=error), True
    else:
        if response.status_code != httpx.codes.OK:
            attempt.error = _("it answered with status {status}").format(status=response.status_code)
            attempt.may_pass = response.is_server_error or response.status_code == httpx.codes.TOO_MANY_REQUESTS
    attempt.body = bytes(body)
    return attempt


def _log(feed: Feed, url: str, attempt: _Attempt, at: datetime) -> None:
    digest = hashlib.sha256(attempt.body).hexdigest() if attempt.body else None
    if digest:
        Reply.objects.bulk_create([Reply(sha256=digest, body=attempt.body)], ignore_conflicts=True)
    Fetch.objects.create(feed=feed, url=url, at=at, status=attempt.status, reply_id=digest, error=attempt.error)
    log.info("feed.fetched", extra={"url": url, "status": attempt.status, "error": attempt.error})
