from django.http import HttpRequest, HttpResponse

from config.public.frame import page
from exchange.auctions import selectors, views
from exchange.auctions.results import OrderInfo
from exchange.core.words import _
from exchange.portal.frame import paged


def auctions(request: HttpRequest) -> HttpResponse:
    rows, buttons = paged(request, selectors.auctions().order_by("-id"))
    return page(request, "facts", _("Auctions"), grids=[views.auctions_grid(rows, "public:auction")], buttons=buttons)


def auction(request: HttpRequest, number: int) -> HttpResponse:
    row = selectors.auction(number)
    rows = selectors.orders(None).filter(auction=row).order_by("-side", "id")
    title = _("Registers of orders") if row.published_at else _("The registers of orders are not published yet")
    return page(
        request,
        "facts",
        views.title_of(row),
        facts=views.auction_facts(row, is_live=False),
        grids=[views.orders_grid(rows, None, "public:order", title)],
    )


def order(request: HttpRequest, number: int) -> HttpResponse:
    facts = views.order_facts(OrderInfo.seen_by(selectors.order(number, None), None))
    return page(request, "facts", _("Order {number}").format(number=number), facts=facts)
