from argparse import ArgumentParser
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from clearing.sessions import notices, selectors
from clearing.sessions.holds import Acceptance
from clearing.sessions.reports import SESSION_COLUMNS, session_row
from clearing.sessions.rules import Check
from clearing.sessions.services import Cleared, clear_day, clear_through
from exchange.core.commands import TroyCommand, day_argument, progress_bar, text_argument
from exchange.core.tables import table_lines

SEAL_SHOWN = 12
POSITIONS_NAMED = 10


class Command(TroyCommand):
    help = "Run a day's clearing session, or every session that is due. A day already cleared is left as it is."
    epilog = """\
A session holds, and posts nothing, on:
  missing-rate     a USD/BYN rate that it needs is not recorded
  missing-fixing   the fixing of a series that executes is not recorded
  price-limit      a trade is further than the limit from the previous settlement price
With --through, --accept passes the first session that holds on that check, and no new cause after it.

examples:
  troy clear 2025-02-03
  troy clear --through 2025-05-30
  troy clear 2025-02-04 --accept price-limit --reason "Confirmed with both brokers\""""

    def add_arguments(self, parser: ArgumentParser) -> None:
        which = parser.add_mutually_exclusive_group(required=True)
        which.add_argument("day", nargs="?", metavar="DATE", type=day_argument, help="the day to clear")
        which.add_argument("--through", metavar="DATE", type=day_argument, help="clear all that are due up to DATE")
        parser.add_argument(
            "--accept",
            action="append",
            default=[],
            metavar="CHECK",
            choices=[check.value for check in Check],
            help="pass the holds of this check; may be repeated",
        )
        parser.add_argument("--reason", metavar="TEXT", type=text_argument, help="why; kept with the session")

    def handle(self, *args: Any, **options: Any) -> None:
        if bool(options["accept"]) != bool(options["reason"]):
            self.wrong_usage(_("--accept and --reason go together"))
        acceptance = Acceptance(frozenset(map(Check, options["accept"])), options["reason"] or "")
        stamp, day, through = self.stamp(), options["day"], options["through"]
        done: list[Cleared] = []
        try:
            with progress_bar() as progress:
                if through:
                    done.extend(clear_through(day=through, stamp=stamp, acceptance=acceptance, progress=progress))
                elif cleared := clear_day(day=day, stamp=stamp, acceptance=acceptance, progress=progress):
                    done.append(cleared)
        finally:
            self._show(done)  # Sessions before a hold have been committed.
        if not done:
            message = _("No session is due up to {day}.") if through else _("{day} is already cleared.")
            self.say(message.format(day=day or through) + " " + _("Nothing changed."))
        if through and through > timezone.localdate(stamp.at):
            self.say(_("Days after {day} have not come yet.").format(day=timezone.localdate(stamp.at)))

    def _show(self, done: list[Cleared]) -> None:
        if not done:
            return
        rows = (session_row(cleared.session) for cleared in done)
        for line in table_lines(SESSION_COLUMNS, [(*row[:-1], str(row[-1])[:SEAL_SHOWN]) for row in rows]):
            self.stdout.write(line)
        self.stdout.flush()
        for cleared in done:
            for notice in _notices(cleared):
                self.say(f"{cleared.session}  {notice}")


def _notices(cleared: Cleared) -> list[str]:
    said = [_("Accepted {check}: {detail}").format(check=hold.check, detail=hold.detail) for hold in cleared.accepted]
    settlements = {row.series_id: row for row in selectors.settlements_of(cleared.session)}
    for settlement in settlements.values():
        said += notices.fallbacks(settlement)
    over = selectors.positions_over_limit(cleared.session).order_by("account", "series")
    named = list(over.values_list("account__code", "series_id", "closing_lots")[: POSITIONS_NAMED + 1])
    for account, series_id, lots in named[:POSITIONS_NAMED]:
        settlement = settlements[series_id]
        said.append(
            notices.over_limit(account=account, series=settlement.series, lots=lots, limit=settlement.position_limit)
        )
    if len(named) > POSITIONS_NAMED:
        said.append(_("More positions are over their limit: see `troy report over-limit`."))
    return said
