from django.http import HttpResponse
from django.utils.translation import gettext_lazy

from exchange.core.words import _
from exchange.futures import routes
from exchange.futures.views import limits_context
from exchange.portal.frame import Visit
from exchange.portal.pages import Page, Tab


def limits(visit: Visit) -> HttpResponse:
    return visit.page("limits", _("Futures limits"), **limits_context(visit.today))


PAGES = [Page(routes.LIMITS, limits, tab=Tab(gettext_lazy("Limits"), place=40))]
