from typing import Any

from django.conf import settings

from config.postgres.server import EmbeddedServer
from config.serving.broker import EmbeddedValkey
from config.serving.supervisor import stop_supervisors
from exchange.core.commands import TroyCommand
from exchange.core.words import _


class Command(TroyCommand):
    help = _(
        "Stop `troy serve` and the embedded servers of this data folder. The next command starts the database again."
    )
    needs_schema = False

    def handle(self, *args: Any, **options: Any) -> None:
        home = settings.TROY_HOME
        stopped = [stop_supervisors(home), EmbeddedValkey(home).stop(), EmbeddedServer(home).stop()]
        self.say(_("Troy has stopped.") if any(stopped) else _("Nothing was running."))
