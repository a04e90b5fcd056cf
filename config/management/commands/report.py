from argparse import ArgumentParser
from datetime import date
from typing import Any

from config.catalogue import REPORTS
from exchange.core.commands import TroyCommand, add_output_arguments, output_to
from exchange.core.locks import snapshot
from exchange.core.reports import Selection
from exchange.core.tables import WRITERS
from exchange.core.words import _
from exchange.futures.selectors import series_by_code
from exchange.intake.arguments import day_argument
from exchange.members.selectors import account_by_code


class Command(TroyCommand):
    help = _("Print a report. For futures, amounts are in BYN and prices in USD a lot.")
    details = "\n  ".join([_("reports:"), *(f"{name:<15} {report.summary}" for name, report in REPORTS.items())])
    examples = (
        "troy report balances --from 2025-02-03 --to 2025-02-07",
        "troy report margins --account M1-H --format xlsx --output margins.xlsx",
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", metavar="NAME", choices=list(REPORTS), help=_("which report; see below"))
        parser.add_argument(
            "--from", dest="first_day", metavar="DATE", type=day_argument, default=date.min, help=_("first day")
        )
        parser.add_argument(
            "--to", dest="last_day", metavar="DATE", type=day_argument, default=date.max, help=_("last day")
        )
        parser.add_argument("--account", help=_("only this account"))
        parser.add_argument("--series", help=_("only this series"))
        parser.add_argument(
            "--as-of", metavar="DATE", type=day_argument, help=_("contracts, or activity, as of the end of that day")
        )
        add_output_arguments(parser, WRITERS)

    def handle(self, *args: Any, **options: Any) -> None:
        report, account, series = REPORTS[options["name"]], options["account"], options["series"]
        if options["first_day"] > options["last_day"]:
            self.wrong_usage(_("--from is after --to"))
        if (account and not report.by_account) or (series and not report.by_series):
            option = "--account" if account and not report.by_account else "--series"
            self.wrong_usage(_("{option} does not apply to {report}").format(option=option, report=report.name))
        if options["as_of"] and not report.takes_as_of:
            self.wrong_usage(_("{option} does not apply to {report}").format(option="--as-of", report=report.name))
        self.require_output_for_binary(options)
        with snapshot():
            selection = Selection(
                options["first_day"],
                options["last_day"],
                account_id=account_by_code(account).pk if account else None,
                series_id=series_by_code(series).pk if series else None,
                as_of=options["as_of"],
            )
            with output_to(options["output"]) as stream:
                WRITERS[options["format"]](stream, report.headings(), report.rows(selection))
