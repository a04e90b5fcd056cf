from django.apps import AppConfig


class TroyConfig(AppConfig):
    name = "config"

    def ready(self) -> None:
        from config.wiring import wire  # It needs the models.

        wire()
