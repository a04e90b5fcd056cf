from django.apps import AppConfig


class OwnPagesConfig(AppConfig):
    name = "config.portal"
    label = "own_portal"  # `exchange.portal` has the default one.
