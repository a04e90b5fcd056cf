from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _

from config.postgres.server import EmbeddedServer
from exchange.core.commands import TroyCommand


class Command(TroyCommand):
    help = "Stop the embedded database of this data folder. The next command starts it again."
    needs_schema = False

    def handle(self, *args: Any, **options: Any) -> None:
        stopped = EmbeddedServer(settings.TROY_HOME).stop()
        self.say(_("The database has stopped.") if stopped else _("No embedded database was running."))
