import sys
from typing import Any

from config.doctor import Doctor, Grade
from exchange.core.commands import TroyCommand
from exchange.core.words import _


class Command(TroyCommand):
    help = _(
        "Try the database, broker, mail, feeds, clock, disk and backups, and say what to mend.\n"
        "It stores nothing and sends no mail. It exits 1 if anything has a fault."
    )
    examples = ("troy doctor",)
    needs_schema = False

    def handle(self, *args: Any, **options: Any) -> None:
        parts = {
            "database": _("Database"),
            "broker": _("Task broker"),
            "schedule": _("Schedule"),
            "mail": _("Mail"),
            "feeds": _("Feeds"),
            "signatures": _("Signatures"),
            "clock": _("Clock"),
            "disk": _("Disk"),
            "backup": _("Backup"),
            "proxy": _("Proxy"),
        }
        grades = {Grade.GOOD: _("ok"), Grade.WARNING: _("warning"), Grade.FAULT: _("FAULT")}
        widths, has_fault = [max(map(len, words.values())) for words in (grades, parts)], False
        for finding in Doctor().findings():
            self.stdout.write(
                f"{grades[finding.grade]:<{widths[0]}}  {parts[finding.part]:<{widths[1]}}  {finding.said}"
            )
            has_fault |= finding.grade == Grade.FAULT
        if has_fault:
            sys.exit(1)
