import os
from collections.abc import Sequence
from importlib.metadata import PackageNotFoundError, files
from pathlib import Path

from django.db import connection
from psycopg import pq

from config.postgres import binaries

BUNDLED_VERSION = 18_00_00


def client_command(program: str, arguments: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    """The command line and environment that run a bundled client, such as psql, on Troy's database."""
    connection.ensure_connection()
    command, variables = connection.client.settings_to_cmd_args_env(connection.settings_dict, list(arguments))
    environment = {"PGCLIENTENCODING": "UTF8", **os.environ, **(variables or {})}
    if not connection.settings_dict.get("EMBEDDED"):
        environment |= _connection_options() | _with_tls()
    return [str(binaries.installed() / program), *command[1:]], environment


def _connection_options() -> dict[str, str]:
    """Every option in `DATABASE_URL` that libpq also takes from a variable. Django passes on only some."""
    names = {each.keyword.decode(): each.envvar.decode() for each in pq.Conninfo.get_defaults() if each.envvar}
    return {names[name]: str(value) for name, value in connection.settings_dict["OPTIONS"].items() if name in names}


def _with_tls() -> dict[str, str]:
    """The bundled clients' libpq has no TLS. They load psycopg's in its place, and so connect as Troy does."""
    try:
        found = [Path(str(file.locate())) for file in files("psycopg-binary") or () if file.name.startswith("libpq")]
    except PackageNotFoundError:
        return {}
    if not found or pq.version() < BUNDLED_VERSION:  # An older one lacks functions that the clients call.
        return {}
    # By folder and name, because LD_PRELOAD cannot hold a path with a space.
    given = {"LD_LIBRARY_PATH": str(found[0].parent), "LD_PRELOAD": found[0].name}
    return {name: ":".join(filter(None, [value, os.environ.get(name)])) for name, value in given.items()}
