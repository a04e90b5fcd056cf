"""One request for a revocation list. What comes back is believed only for its signature, so plain HTTP will do."""

import asyncio
import re

import httpx

from contracts.signatures.formats import MAX_LIST_MB
from exchange.core.errors import Refused
from exchange.core.words import _

MOST_SECONDS = 120  # For the whole exchange, however slowly the server drips its headers or its body.
SILENCE_SECONDS = 20
MAX_ADDRESS_LENGTH = 500


def address(text: str) -> str:
    """Only in plain ASCII and with no password, so that what the approver reads is where the request goes."""
    text = text.strip()
    try:
        url = httpx.URL(text)
        is_sound = url.scheme in ("http", "https") and url.host and not url.userinfo
        is_sound = is_sound and (url.port is None or 0 < url.port < 2**16)
    except (httpx.InvalidURL, ValueError):
        is_sound = False
    if not (is_sound and re.fullmatch(rf"[!-\[\]-~]{{1,{MAX_ADDRESS_LENGTH}}}", text)):
        said = _(
            "An address starts with http:// or https://, has no user name, spaces or non-Latin letters, "
            "and is at most {most} characters long."
        )
        raise Refused(said.format(most=MAX_ADDRESS_LENGTH))
    return text


def get(url: str) -> bytes:
    try:
        return asyncio.run(_get(url))
    except (TimeoutError, httpx.TimeoutException):
        raise Refused(_("The server did not answer in time.")) from None
    except (httpx.HTTPError, httpx.InvalidURL, OSError, UnicodeError) as error:
        raise Refused(_("The connection failed: {cause}.").format(cause=_shown(str(error) or repr(error)))) from None


async def _get(url: str) -> bytes:
    body = bytearray()
    async with (
        asyncio.timeout(MOST_SECONDS),
        httpx.AsyncClient(timeout=SILENCE_SECONDS, follow_redirects=False) as client,
        # Nothing is unpacked, so a small reply cannot swell past the limit.
        client.stream("GET", url, headers={"Accept-Encoding": "identity", "Cache-Control": "no-cache"}) as reply,
    ):
        if reply.has_redirect_location:
            said = _("The server redirects to {url}, which Troy does not follow. Approve that address if it is right.")
            raise Refused(said.format(url=_shown(str(reply.url.join(reply.headers["Location"])))))
        if reply.status_code != httpx.codes.OK:
            raise Refused(_("The server answered with status {status}.").format(status=reply.status_code))
        async for block in reply.aiter_raw():
            body += block
            if len(body) > MAX_LIST_MB << 20:
                raise Refused(_("The reply is larger than {most} MB.").format(most=MAX_LIST_MB))
    return bytes(body)


def _shown(text: str) -> str:
    return "".join(filter(str.isprintable, text[:MAX_ADDRESS_LENGTH])).rstrip(".")
