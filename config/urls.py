from django.contrib import admin
from django.contrib.auth.models import Group
from django.urls import include, path
from django.views.i18n import set_language
from django_otp.plugins.otp_totp.models import TOTPDevice

from config.console.health import healthz
from config.metrics import Metrics
from config.portal.pages import recovery
from exchange.users.audiences import Audience, open_to

admin.autodiscover()
admin.site.unregister([Group, TOTPDevice])  # Rights follow from roles, and nobody may see another's TOTP key.

urlpatterns = [
    path("healthz", open_to(Audience.ANYONE)(healthz), name="healthz"),
    path("metrics", Metrics.as_view(), name="metrics"),
    path("i18n/setlang/", open_to(Audience.ANYONE)(set_language), name="set_language"),
    path("recovery/", recovery.ask_for_link, name="recovery"),
    path("recovery/new/", recovery.new_password, name="new_password"),
    path("api/v1/", include("config.api.urls")),
    path("public/", include("config.public.urls")),
    path("portal/", include("config.portal.urls")),
    path("", admin.site.urls),
]
handler400, handler404, handler500 = (f"config.errors.{name}" for name in ("bad_request", "not_found", "server_error"))
