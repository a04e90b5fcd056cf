import os
from collections.abc import Sequence

from django.db import connection

from config.postgres import binaries


def client_command(program: str, arguments: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    """The command line and environment that run a bundled client, such as psql, on Troy's database."""
    connection.ensure_connection()
    command, variables = connection.client.settings_to_cmd_args_env(connection.settings_dict, list(arguments))
    environment = {"PGCLIENTENCODING": "UTF8", **os.environ, **(variables or {})}
    return [str(binaries.installed() / program), *command[1:]], environment
