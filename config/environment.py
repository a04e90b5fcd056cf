"""What the settings take from the environment and from the data folder."""

import os
import secrets
import tempfile
from pathlib import Path

import platformdirs
from django.core.exceptions import ImproperlyConfigured


def data_folder() -> Path:
    """`TROY_HOME`, created private. A folder that already exists keeps its permissions."""
    home = Path(os.environ.get("TROY_HOME") or platformdirs.user_data_dir("troy")).expanduser().resolve()
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(
            f"Cannot create the data folder {home}: {error.strerror}. Set TROY_HOME to a folder you can write to."
        ) from error
    return home


def private_token(path: Path) -> str:
    """A random token that is made on first use and readable only by its owner."""
    try:
        if not path.exists():
            _create_token(path)
        token = path.read_text(encoding="ascii").strip()
    except OSError as error:
        raise ImproperlyConfigured(
            f"Cannot use {path}: {error.strerror}. Run Troy as the user who owns the data folder."
        ) from error
    if not token:
        raise ImproperlyConfigured(f"{path} is empty. Restore it, or delete it to have a new one made.")
    return token


def _create_token(path: Path) -> None:
    # Linking a finished file into place gives commands that start together one whole token.
    with tempfile.NamedTemporaryFile("w", dir=path.parent, encoding="ascii") as draft:
        draft.write(secrets.token_urlsafe(48) + "\n")
        draft.flush()
        os.fsync(draft.fileno())
        try:
            os.link(draft.name, path)
        except FileExistsError:
            return
