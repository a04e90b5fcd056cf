from django.urls import path

from config import converters  # noqa: F401 - it registers them
from config.public import auctions, coal, frame, futures, prices
from exchange.coal.routes import PUBLIC_COAL
from exchange.console.pages import View
from exchange.corridors.routes import PUBLIC_CORRIDORS

_PAGES: dict[str, View] = {
    PUBLIC_CORRIDORS.pattern: prices.corridors,
    "archive/": prices.archive,
    "indices/": prices.indices,
    "auctions/": auctions.auctions,
    "auctions/<id:number>/": auctions.auction,
    "orders/<id:number>/": auctions.order,
    PUBLIC_COAL.pattern: coal.coal,
    "coal/specifications/": coal.specifications,
    "coal/plans/": coal.plans,
    "coal/shipments/": coal.shipments,
    "home/": frame.home,
    "futures/": futures.settlements,
    "futures/<str:code>/": futures.series,
    "expiries/": futures.expiries,
    "limits/": futures.limits,
}

app_name = "public"
urlpatterns = [path(route, frame.served(view), name=view.__name__) for route, view in _PAGES.items()]
