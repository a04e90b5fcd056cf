"""Errors that come before, or from outside, any view: a page for a person, and JSON for a program."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views import defaults

from exchange.api.errors import error_reply
from exchange.core.words import _


def is_for_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/")


def bad_request(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    if is_for_api(request):
        return error_reply(400, _("The request is not valid."))
    return render(request, "400.html", status=400)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if is_for_api(request):
        return error_reply(404, _("There is no such address. /api/v1/docs/ lists them."))
    return defaults.page_not_found(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    if is_for_api(request):
        return error_reply(500, _("The step was not stored. The cause is in the server's log."))
    return defaults.server_error(request)
