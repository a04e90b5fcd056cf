from typing import Any

from django.conf import settings
from django.db import connection
from django.utils import timezone

from config.installation import install
from exchange.core.commands import TroyCommand, require_schema
from exchange.core.words import _


class Command(TroyCommand):
    help = _("Create or upgrade the database, with GOLD, SILV, the standard tariff and the calendars. Safe to repeat.")
    needs_schema = False

    def handle(self, *args: Any, **options: Any) -> None:
        require_schema(current=False)
        install(today=timezone.localdate())
        place = settings.TROY_HOME if connection.settings_dict.get("EMBEDDED") else "DATABASE_URL"
        self.stdout.write(_("The database is ready ({place}).").format(place=place))
