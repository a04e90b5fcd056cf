"""What the settings take from the environment and from the data folder."""

import json
import os
import re
import secrets
import shlex
import tempfile
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from string import Formatter
from urllib.parse import SplitResult, urlsplit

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


def text(name: str, default: str = "") -> str:
    return os.environ.get(name, default).strip()


def addresses(name: str) -> list[str]:
    found = text(name).replace(",", " ").split()
    if not all(re.fullmatch(r"[^@<>;]+@[\w.-]+", address) for address in found):
        raise ImproperlyConfigured(f"{name} must be mail addresses, with commas between them.")
    return found


def networks(name: str) -> list[IPv4Network | IPv6Network]:
    try:
        found = [ip_network(each) for each in text(name).replace(",", " ").split()]
    except ValueError:
        found = None
    if found is None or any(each.prefixlen == 0 for each in found):  # That would let anyone name their own address.
        raise ImproperlyConfigured(f"{name} must be addresses or networks, such as 127.0.0.1, 10.0.5.0/24.")
    return found


def seconds(name: str, default: float) -> float:
    try:
        value = float(text(name) or default)
    except ValueError:
        value = 0
    if not 0 < value < 86_400:
        raise ImproperlyConfigured(f"{name} must be a number of seconds, above zero and under a day.")
    return value


def whole_number(name: str, default: int) -> int:
    given = text(name) or str(default)
    if not (given.isascii() and given.isdigit() and len(given) < 10 and int(given)):
        raise ImproperlyConfigured(f"{name} must be a whole number above zero.")
    return int(given)


def switch(name: str) -> bool:
    given = text(name).lower() or "no"
    if given not in ("yes", "no"):
        raise ImproperlyConfigured(f"{name} must be yes or no.")
    return given == "yes"


def switch_or_none(name: str) -> bool | None:
    """None if the variable is not set."""
    return switch(name) if text(name) else None


def url(name: str, *schemes: str, default: str = "") -> SplitResult:
    """Empty if the variable is set to nothing."""
    try:
        parts = urlsplit(text(name, default).rstrip("/"))
        sound = not parts.geturl() or (parts.scheme in schemes and (parts.hostname or parts.path) and parts.port != 0)
    except ValueError:
        sound = False
    if not sound:
        raise ImproperlyConfigured(
            f"{name} must be an address that starts with {' or '.join(f'{s}://' for s in schemes)}."
        )
    return parts


def _texts_by_name(name: str, example: str) -> dict[str, str]:
    try:
        given = json.loads(text(name) or "{}")
    except ValueError:
        given = None
    if not isinstance(given, dict) or not all(
        isinstance(v, str) and (k + v).isascii() and (k + v).isprintable() for k, v in given.items()
    ):
        raise ImproperlyConfigured(f"{name} must be a JSON object, such as {example}.")
    return given


def headers(name: str) -> dict[str, str]:
    return _texts_by_name(name, '{"Authorization": "Bearer …"}')


def paths(name: str, **standard: str) -> dict[str, str]:
    """By metal: the standard ones, with those that the variable adds, changes, or turns off with an empty text."""
    given = _texts_by_name(name, '{"PLAT": "/json/platinum_am.json"}')
    found = {asset: path for asset, path in (standard | {k.upper(): v for k, v in given.items()}).items() if path}
    for asset, path in found.items():
        if not path.startswith("/"):  # Anything else could change the host, to which the licence's headers go.
            raise ImproperlyConfigured(f"{name}: the path of {asset} must start with /.")
        if twin := next((other for other in found if other != asset and found[other] == path), None):
            raise ImproperlyConfigured(f"{name}: {asset} and {twin} have the same path. Give each metal its own.")
    return found


def command(name: str, *, needs: tuple[str, ...], may_have: tuple[str, ...]) -> list[str]:
    """A program and its arguments, split as a shell would, with blanks in braces."""
    try:
        parts = shlex.split(text(name))
        blanks = {blank for part in parts for _text, blank, *_rest in Formatter().parse(part) if blank is not None}
    except ValueError:
        parts, blanks = [name], set()
    if parts and not set(needs) <= blanks <= {*needs, *may_have}:
        wanted, optional = (", ".join(f"{{{blank}}}" for blank in names) for names in (needs, may_have))
        raise ImproperlyConfigured(f"{name} must be a command with {wanted} in it, and perhaps {optional}.")
    return parts


def language() -> str:
    """Of the command line, and of pages for a browser that asks for neither language."""
    locale = text("LC_ALL") or text("LC_MESSAGES") or text("LANG")
    chosen = text("TROY_LANGUAGE").lower() or ("ru" if locale.startswith(("ru", "be_")) else "en")
    if chosen not in ("ru", "en"):
        raise ImproperlyConfigured("TROY_LANGUAGE must be ru or en.")
    return chosen
