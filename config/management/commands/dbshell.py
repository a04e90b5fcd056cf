import os
from argparse import ArgumentParser
from typing import Any

from django.db import connection

from config.postgres import binaries
from exchange.core.commands import TroyCommand


class Command(TroyCommand):
    help = "Open the bundled psql on Troy's database."
    epilog = 'example:\n  troy dbshell -- -c "select count(*) from trades_trade"'
    needs_schema = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("arguments", nargs="*", metavar="-- ARGS", help="passed on to psql")

    def handle(self, *args: Any, **options: Any) -> None:
        connection.ensure_connection()
        command, variables = connection.client.settings_to_cmd_args_env(connection.settings_dict, options["arguments"])
        connection.close()
        environment = {"PGCLIENTENCODING": "UTF8", **os.environ, **(variables or {})}
        os.execve(binaries.installed() / "psql", list(command), environment)
