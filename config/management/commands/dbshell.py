import os
from argparse import ArgumentParser
from typing import Any

from django.db import connection

from config.postgres.clients import client_command
from exchange.core.commands import TroyCommand
from exchange.core.words import _


class Command(TroyCommand):
    help = _("Open the bundled psql on Troy's database.")
    examples = ('troy dbshell -- -c "select count(*) from trades_trade"',)
    needs_schema = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("arguments", nargs="*", metavar="-- ARGS", help=_("passed on to psql"))

    def handle(self, *args: Any, **options: Any) -> None:
        command, environment = client_command("psql", options["arguments"])
        connection.close()
        os.execve(command[0], command, environment)
