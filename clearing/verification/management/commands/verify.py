from typing import Any

from clearing.verification.services import verify
from exchange.core.commands import TroyCommand, progress_bar
from exchange.core.words import _


class Command(TroyCommand):
    help = _(
        "Recompute every session from its trades and market data, and check the ledger, the seals and the\n"
        "database's guards. Exits 1 and names the first difference. It changes nothing."
    )

    def handle(self, *args: Any, **options: Any) -> None:
        with progress_bar() as progress:
            result = verify(progress=progress)
        self.stdout.write(
            _("The books verify (sessions: {sessions}, postings: {postings}).").format(
                sessions=result.sessions, postings=result.postings
            )
        )
        if result.latest:
            self.stdout.write(
                _("Seal of {day}: {seal}").format(day=result.latest.session.date, seal=result.latest.hash)
            )
        for warning in result.warnings:
            self.say(_("Warning: {text}").format(text=warning))
