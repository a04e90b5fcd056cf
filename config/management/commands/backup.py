import os
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from config.backups import write_backup
from exchange.audit import services as audit
from exchange.core.commands import TroyCommand, output_to, progress_bar, require_schema
from exchange.core.words import _


class Command(TroyCommand):
    help = _("Write everything to one file, readable only by you. It is safe while Troy is running.")
    examples = ("troy backup troy-2025-04-30.backup",)
    needs_schema = False  # A backup is most wanted just before `troy init` upgrades the database.

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        is_current = require_schema(current=False, empty=False)
        os.umask(0o077)
        with output_to(options["file"]) as stream, progress_bar() as progress:
            progress(_("Writing the backup"), 0, 1)
            write_backup(stream.name)
        if is_current:
            audit.record(self.stamp(), "backup.made", options["file"].name)
        self.stdout.write(_("The backup is in {path}.").format(path=options["file"]))
