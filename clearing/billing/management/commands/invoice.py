import re
from argparse import ArgumentParser
from typing import Any

from clearing.billing import selectors
from clearing.billing.services import issue_due_invoices
from exchange.core.commands import TroyCommand, add_language_argument, add_output_arguments, output_to
from exchange.core.errors import Refused
from exchange.core.words import _, language
from exchange.members.viewers import EXCHANGE
from fees.invoices.formats import WRITERS


class Command(TroyCommand):
    help = _("Print a member's fee invoice for a month. Any invoices that are due are issued first.")
    examples = ("troy invoice M1 2025-02", "troy invoice M1 2025-02 --format pdf --output M1.pdf")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("member", metavar="MEMBER")
        parser.add_argument("month", metavar="YYYY-MM")
        add_language_argument(parser)
        add_output_arguments(parser, WRITERS)

    def handle(self, *args: Any, **options: Any) -> None:
        month, member = options["month"], EXCHANGE.member(options["member"])
        if not re.fullmatch("20[0-9]{2}-(0[1-9]|1[0-2])", month):
            self.wrong_usage(_("write the month as 2025-02"))
        self.require_output_for_binary(options)
        issue_due_invoices(stamp=self.stamp())
        invoice = selectors.invoices(EXCHANGE).filter(member=member, billing__month=f"{month}-01").order_by("id").last()
        if invoice is None:
            said = _(
                "{member} has no invoice for {month}: it made no trade then, or the month's last session has not run."
            )
            raise Refused(said.format(member=member, month=month))
        file = selectors.invoice_file(
            invoice.number, extension=options["format"], language=language(options["language"]), viewer=EXCHANGE
        )
        with output_to(options["output"]) as stream:
            stream.write(file.content)
