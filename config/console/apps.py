from django.apps import AppConfig


class OwnPagesConfig(AppConfig):
    name = "config.console"
    label = "own_console"  # `exchange.console` has the default one.
