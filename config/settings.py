"""Settings come from the environment; docs/running.md lists the variables."""

import os
from typing import Any

import dj_database_url
from django.core.exceptions import ImproperlyConfigured

from config import environment

TROY_HOME = environment.data_folder()
SECRET_KEY = os.environ.get("TROY_SECRET_KEY") or environment.private_token(TROY_HOME / "secret-key")
DEBUG = False

INSTALLED_APPS = [
    "config",
    "clearing.verification",
    "clearing.statements",
    "clearing.sessions",
    "clearing.cash",
    "clearing.ledger",
    "fees.tariffs",
    "exchange.trades",
    "exchange.marketdata",
    "exchange.futures",
    "exchange.calendars",
    "exchange.members",
    "exchange.intake",
    "django.contrib.postgres",
    "djmoney",
    "pgtrigger",
]


def _database(url: str) -> dict[str, Any]:
    if not url:
        # config.postgres starts the server and fills in its socket when a connection is first needed.
        return {"NAME": "troy", "USER": "troy", "EMBEDDED": True}
    problem = "DATABASE_URL must look like postgresql://user:password@host:5432/database."
    if not url.startswith(("postgres://", "postgresql://")):
        raise ImproperlyConfigured(problem)
    try:
        database: dict[str, Any] = dict(dj_database_url.parse(url))
    except ValueError as error:
        raise ImproperlyConfigured(problem) from error
    # As in postgresql:///troy?host=/run/postgresql. Left among the options, these would not reach psql.
    options = database.get("OPTIONS", {})
    return database | {
        name.upper(): str(options.pop(name)) for name in ("host", "port", "user", "password") if name in options
    }


DATABASES = {"default": _database(os.environ.get("DATABASE_URL", "")) | {"ENGINE": "config.postgres"}}
DEFAULT_AUTO_FIELD = "django.db.models.AutoField"

LANGUAGE_CODE = "en"
TIME_ZONE = "Europe/Minsk"
USE_TZ = True

# Listed, so that an upgrade of django-money cannot change the models' choices.
CURRENCIES = ("BYN",)
CURRENCY_CHOICES = [(code, code) for code in CURRENCIES]

# Answers the lower layers' question "has clearing used this?" (exchange.core.cleared).
TROY_CLEARED_BOOKS = "clearing.sessions.selectors.StandingSessions"
