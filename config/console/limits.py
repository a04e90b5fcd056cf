from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from config import errors
from exchange.core.words import _

MAX_UPLOAD_MB = 100


def refuse_oversized(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """By its declared length, before anything reads the body. Django reads no more than is declared."""

    def middleware(request: HttpRequest) -> HttpResponse:
        length = request.META.get("CONTENT_LENGTH") or "0"
        # The API's views have lower limits of their own.
        if str(length).isdecimal() and int(length) > MAX_UPLOAD_MB << 20 and not errors.is_for_api(request):
            said = _("A file can be at most {most} MB here. Load a larger one with troy import.").format(
                most=MAX_UPLOAD_MB
            )
            return render(
                request, "console/error.html", {"heading": _("The file is too large"), "text": said}, status=413
            )
        if "\x00" in request.path + "".join(value for _name, values in request.GET.lists() for value in values):
            return errors.bad_request(request)  # PostgreSQL cannot even search for that character.
        return get_response(request)

    return middleware
