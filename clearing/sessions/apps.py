from django.apps import AppConfig


class ClearingSessionsConfig(AppConfig):
    name = "clearing.sessions"
    label = "clearing"  # Django's own sign-in sessions take the default label.
