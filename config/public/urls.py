from django.urls import path

from config.public import frame, prices

_PAGES = {"": prices.corridors, "archive/": prices.archive, "indices/": prices.indices}

app_name = "public"
urlpatterns = [path(route, frame.served(view), name=view.__name__) for route, view in _PAGES.items()]
