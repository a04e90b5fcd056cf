from argparse import ArgumentParser
from typing import Any

from clearing.collateral import services, statements
from exchange.core.commands import TroyCommand, add_language_argument, add_output_arguments, output_to
from exchange.core.locks import snapshot
from exchange.core.words import _, language
from exchange.intake.arguments import add_reason_argument, day_argument
from exchange.members.viewers import EXCHANGE


class Command(TroyCommand):
    help = _("Print a participant's statement of collateral, or settle a hold that `troy report refunds` lists.")
    examples = (
        "troy collateral statement M1 2026-01-01 2026-03-31",
        "troy collateral refund 12",
        'troy collateral release 13 --reason "Kept for new orders"',
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
        statement = actions.add_parser("statement", help=_("a participant's statement for a period"))
        statement.add_argument("member", metavar="MEMBER")
        for name in ("from", "to"):
            statement.add_argument(name, metavar=name.upper(), type=day_argument)
        add_language_argument(statement)
        add_output_arguments(statement, statements.WRITERS)
        for name, summary in (
            ("refund", _("pay it back to the member")),
            ("release", _("put it back in the free deposit")),
        ):
            settle = actions.add_parser(name, help=summary)
            settle.add_argument("number", metavar="HOLD", type=int)
            add_reason_argument(settle, required=False)

    def handle(self, *args: Any, **options: Any) -> None:
        if options["action"] != "statement":
            pay_out, reason = options["action"] == "refund", options["reason"] or ""
            said = services.settle_hold(number=options["number"], pay_out=pay_out, reason=reason, stamp=self.stamp())
            self.stdout.write("\n".join(said))
            return
        self.require_output_for_binary(options)
        with snapshot():
            member, chosen = EXCHANGE.member(options["member"]), language(options["language"])
            file = statements.statement_file(
                member, options["from"], options["to"], extension=options["format"], language=chosen
            )
        with output_to(options["output"]) as stream:
            stream.write(file.content)
