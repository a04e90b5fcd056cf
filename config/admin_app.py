from django.contrib.admin.apps import SimpleAdminConfig


class LazyAdminConfig(SimpleAdminConfig):
    """The URLs load the apps' `admin.py`, so commands do not pay for them."""

    default_site = "config.console.site.ConsoleSite"
