import os
from argparse import ArgumentParser
from contextlib import ExitStack
from typing import Any

from django.conf import settings
from django.db import connection, connections

from config.postgres.server import EmbeddedServer
from config.serving.broker import EmbeddedValkey, fault_of
from config.serving.parts import PARENT_VARIABLE, run_part
from config.serving.supervisor import require_free_port, supervise
from exchange.core.commands import TroyCommand, require_schema
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.users.models import User

PARTS = ("web", "worker", "scheduler")


class Command(TroyCommand):
    help = _(
        "Run the console, the worker and the scheduler until Ctrl-C or `troy stop`. A part that dies is restarted."
    )
    examples = ("troy serve", "troy serve --only web --only worker", "troy serve --only web --host 0.0.0.0 --port 8080")
    needs_schema = False  # Checked below, after noting whether the database was already running.

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", metavar="N", type=int, default=8000, help=_("default: 8000"))
        parser.add_argument("--host", default="127.0.0.1", help=_("the address to listen on; default: 127.0.0.1"))
        parser.add_argument("--only", action="append", choices=PARTS, help=_("run just this part; may be repeated"))

    def handle(self, *args: Any, **options: Any) -> None:
        parts, host, port = list(dict.fromkeys(options["only"] or PARTS)), options["host"], options["port"]
        if PARENT_VARIABLE in os.environ:
            run_part(parts[0], host=host, port=port)
            return
        if "web" in parts:
            require_free_port(host, port)
        with ExitStack() as started:
            self._start_servers(started, stop_after=set(parts) == set(PARTS))
            greeting = self._greeting(
                parts, settings.TROY_URL or f"http://{f'[{host}]' if ':' in host else host}:{port}"
            )
            connections.close_all()
            supervise(parts, host=host, port=port, on_ready=lambda: print(*greeting, sep="\n", flush=True))
        self.say(_("Troy has stopped."))

    def _start_servers(self, started: ExitStack, *, stop_after: bool) -> None:
        """A part that runs alone leaves the embedded servers to the other parts, and to `troy stop`."""
        postgres, valkey = EmbeddedServer(settings.TROY_HOME), EmbeddedValkey(settings.TROY_HOME)
        if stop_after and connection.settings_dict.get("EMBEDDED") and not postgres.is_running():
            started.callback(postgres.stop)
        require_schema(current=True)
        if settings.REDIS_URL:
            if fault := fault_of(settings.REDIS_URL):
                raise Refused(_("The broker at REDIS_URL does not answer.") + f" {fault}")
            return
        if stop_after and not valkey.is_running():
            started.callback(valkey.stop)
        valkey.start()

    def _greeting(self, parts: list[str], url: str) -> list[str]:
        lines: list[str] = [_("Running: {parts}. Press Ctrl-C to stop.").format(parts=", ".join(parts))]
        if "web" in parts:
            lines.append(_("Sign in at {url}").format(url=url + "/"))
            if not User.objects.exists():
                lines.append(_("Nobody can sign in yet. Add a user: troy user add NAME --role supervisor"))
        return lines
