from django.contrib.auth.views import LogoutView
from django.urls import path

from config import converters  # noqa: F401 - it registers them
from exchange.core.declared import by_name
from exchange.members.routes import VIEW_AS
from exchange.portal import frame
from exchange.portal.pages import DECLARED_PAGES
from exchange.portal.routes import SIGN_OUT
from exchange.users.audiences import Audience, open_to, personal

app_name = "portal"
urlpatterns = [
    path(VIEW_AS.pattern, open_to(Audience.STAFF)(frame.view_as), name=VIEW_AS.name),
    path(SIGN_OUT.pattern, open_to(Audience.SIGNED_IN)(personal(LogoutView.as_view())), name=SIGN_OUT.name),
]
for name, page in by_name((page.route.name, page) for page in DECLARED_PAGES).items():
    urlpatterns.append(path(page.route.pattern, open_to(page.audience)(frame.served(page.view)), name=name))
