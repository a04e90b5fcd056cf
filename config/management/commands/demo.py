import os
import signal
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connections
from django.utils import timezone

from clearing.sessions.selectors import unwaived
from clearing.sessions.services import next_plan
from config.demo import advice, commodities, summary
from config.demo.building import todays_demo
from config.demo.folder import DemoFolder
from config.demo.isolation import is_isolated
from config.demo.loading import stamp_at
from config.management.commands import serve
from config.postgres.server import EmbeddedServer
from config.runtime import exclusively
from config.serving.supervisor import require_free_port
from exchange.core.commands import TroyCommand
from exchange.core.errors import Refused
from exchange.core.stamp import Stamp
from exchange.core.words import _

_OF_SERVE = ("port", "host", "only")


class Command(TroyCommand):
    help = _("Make a made-up exchange with three months cleared up to today, and say what to try on it.")
    details = _(
        "The demo lives in TROY_DEMO_HOME, by default .demo in the current folder, and is made afresh each day.\n"
        "It ignores TROY_HOME, DATABASE_URL and REDIS_URL, reads no feed and sends no mail.\n"
        "`troy demo COMMAND` runs any other command on it."
    )
    examples = ("troy demo", "troy demo --serve --port 8080", "troy demo report calls")
    needs_schema = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--serve", action="store_true", help=_("then run the console and the portal on it"))
        serve.Command().add_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        folder, serving = DemoFolder.chosen(), {name: options[name] for name in _OF_SERVE}
        if not is_isolated(folder):
            raise Refused(_("The demo needs a process of its own. Run it as `troy demo`."))
        if not options["serve"] and any(value != self._parser.get_default(name) for name, value in serving.items()):
            self.wrong_usage(_("--port, --host and --only go with --serve"))
        with exclusively(folder.lock), _leaving_no_server(folder):
            stamp = stamp_at(timezone.now())
            record = todays_demo(folder, now=stamp.at, say=self.say)
            if options["serve"]:
                commodities.offer_trading(folder.keys, stamp_at(timezone.now()))
            else:
                self.stdout.write("\n".join(_overview(folder, stamp)))
        if options["serve"]:
            if "web" in (options["only"] or serve.PARTS):  # Before the passwords, which would bury the refusal.
                require_free_port(options["host"], options["port"])
            print(*advice.signing_in(folder, record), "", sep="\n", flush=True)
            os.environ.setdefault("TROY_LOG_LEVEL", "WARNING")  # Or a line for each request would scroll them away.
            serve.Command().handle(**serving)


def _overview(folder: DemoFolder, stamp: Stamp) -> Iterator[str]:
    yield from (*summary.of_the_books(), "")
    plan = next_plan(stamp=stamp)
    day, holds = (plan.session.date, unwaived(plan.session, plan.holds)) if plan else (None, [])
    if day:
        yield from (*summary.of_the_open_day(day, holds, today=timezone.localdate(stamp.at)), "")
    yield from advice.next_steps(folder, day, holds)


@contextmanager
def _leaving_no_server(folder: DemoFolder) -> Iterator[None]:
    """Stops the database afterwards unless it found that same one running, even when this process is told to end."""
    server, found = EmbeddedServer(folder.home), folder.record()
    was_running, before = server.is_running(), signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        connections.close_all()
        if not was_running or folder.record() != found:
            server.stop()
        signal.signal(signal.SIGTERM, before)
