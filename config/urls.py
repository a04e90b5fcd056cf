from django.contrib import admin
from django.contrib.auth.models import Group
from django.urls import include, path
from django_otp.plugins.otp_totp.models import TOTPDevice

from config.console.health import healthz

admin.autodiscover()
admin.site.unregister([Group, TOTPDevice])  # Rights follow from roles, and nobody may see another's TOTP key.

urlpatterns = [
    path("healthz", healthz, name="healthz"),
    path("i18n/", include("django.conf.urls.i18n")),
    path("", admin.site.urls),
]
