"""Keeps the web server answering while the books are locked. `exchange/core/waiting.py` says how."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from config import errors
from exchange.api.errors import error_reply
from exchange.core import waiting
from exchange.core.words import _


class LimitWaiting:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self._get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        with waiting.serving(is_read=request.method in ("GET", "HEAD")):
            return self._get_response(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, waiting.Busy):
            return None
        if errors.is_for_api(request):
            return error_reply(503, str(error))
        text = f"{error} " + _("Reloading this page sends the same request again.")
        reply = render(request, "console/error.html", {"heading": _("Troy is busy"), "text": text}, status=503)
        reply["Retry-After"] = waiting.RETRY_AFTER_SECONDS
        return reply
