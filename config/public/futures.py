from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from config.public.frame import page
from exchange.core.words import _
from exchange.futures.views import limits_context


def limits(request: HttpRequest) -> HttpResponse:
    return page(request, "limits", _("Futures limits"), **limits_context(timezone.localdate()))
