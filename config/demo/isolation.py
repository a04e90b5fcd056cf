"""Keeping the demo apart from a real installation. The settings are read once, so this comes before Django starts."""

import os
from collections.abc import Callable
from pathlib import Path

import platformdirs
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from config.demo.folder import VARIABLE, DemoFolder

# libpq and Celery read variables of their own, such as PGHOSTADDR and CELERY_BROKER_URL, which override Troy's.
_DROPPED = ("TROY_", "DATABASE_URL", "REDIS_URL", "PG", "CELERY_")
# These say how to run on this machine, and lead to no data.
_KEPT = (VARIABLE, "TROY_LANGUAGE", "TROY_LOG_LEVEL", "TROY_POSTGRES_USER", "TROY_RUN_DIR", "TROY_KEY_PASSWORD")
_SET = {
    "TROY_NBRB_URL": "",  # The only feed with a default. Real rates must not mix with made-up ones.
    "TROY_COAL_AGENCY_MAIL": "agency@example.com",  # With no mail server, its notices are only listed.
}


def isolate(home: Path) -> None:
    for name in [name for name in os.environ if name.startswith(_DROPPED) and name not in _KEPT]:
        del os.environ[name]
    os.environ.update(_SET, TROY_HOME=str(home))


def is_isolated(folder: DemoFolder) -> bool:
    """Whether the settings in force lead to this folder's own servers, and nowhere else."""
    outside = (settings.REDIS_URL, settings.TROY_NBRB_URL, settings.TROY_LBMA_URL, settings.EMAIL_HOST)
    is_own = folder.home == settings.TROY_HOME and "EMBEDDED" in settings.DATABASES["default"]
    return is_own and folder.is_ours() and not any(outside)


def enter(command: str, _: Callable[[str], str]) -> None:
    """Point this process and its children at the demo's folder, to run that command. `_` translates without Django."""
    folder = DemoFolder.chosen()
    try:
        # A build that was killed leaves no demo, but may leave a database to stop.
        if command != "demo" and not (folder.is_ours() and (command == "stop" or folder.record())):
            raise ImproperlyConfigured(
                _("There is no demo in {folder}. Run `troy demo` first.").format(folder=folder.home)
            )
        if not (folder.is_ours() or (folder.home not in _real_folders() and folder.claim())):
            said = _(
                "{folder} was not made by `troy demo`, and is left as it is. "
                "Set TROY_DEMO_HOME to a new folder, or delete this one if it is an old demo."
            )
            raise ImproperlyConfigured(said.format(folder=folder.home))
    except OSError as error:
        said = _("Cannot use {folder} for the demo: {cause}. Set TROY_DEMO_HOME to a folder that you can write to.")
        raise ImproperlyConfigured(said.format(folder=folder.home, cause=error.strerror)) from error
    if settings.configured and not is_isolated(folder):
        raise ImproperlyConfigured(_("The demo needs a process of its own. Run it as `troy demo`."))
    isolate(folder.home)


def _real_folders() -> set[Path]:
    """Even while one is empty, a real installation may be about to use it."""
    named = (os.environ.get("TROY_HOME"), platformdirs.user_data_dir("troy"))
    return {Path(each).expanduser().resolve() for each in named if each}
