from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import timezone

from clearing.verification.services import verify
from config.backups import restore_backup
from config.installation import install
from exchange.audit import services as audit
from exchange.core.commands import TroyCommand, progress_bar, require_schema
from exchange.core.words import _


class Command(TroyCommand):
    help = _("Load a backup into a new data folder or an empty database, upgrade it if need be, and verify it.")
    examples = ("TROY_HOME=/srv/troy-new troy restore troy-2025-04-30.backup",)
    needs_schema = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path)
        parser.add_argument(
            "--no-verify", action="store_true", help=_("skip the recomputation, which is slow on large books")
        )

    def handle(self, *args: Any, **options: Any) -> None:
        with progress_bar() as progress:
            progress(_("Restoring"), 0, 1)
            restore_backup(options["file"])
            require_schema(current=False)
            install(today=timezone.localdate())
            audit.record(self.stamp(), "backup.restored", options["file"].name)
            warnings = () if options["no_verify"] else verify(progress=progress).warnings
        for warning in warnings:
            self.say(_("Warning: {text}").format(text=warning))
        done = _("{path} is restored.") if options["no_verify"] else _("{path} is restored, and the books verify.")
        self.stdout.write(done.format(path=options["file"]))
