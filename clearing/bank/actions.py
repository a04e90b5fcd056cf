"""What staff ask for in the console, and a second person approves."""

import io

from clearing.bank import selectors
from clearing.bank.importing import import_statement
from clearing.bank.models import BankLine
from clearing.bank.services import accounts_of, match_line, match_sentence
from exchange.approvals.actions import Action, Effect
from exchange.core.labels import label, word
from exchange.core.stamp import Stamp
from exchange.core.tables import as_readable
from exchange.core.words import _
from exchange.intake.importer import Options
from exchange.intake.run import CHANGES_SHOWN


class ImportBankStatement(Action):
    @property
    def title(self) -> str:
        return f"{label('kind:bank')}: {self.payload['name']}"

    def carry_out(self, stamp: Stamp) -> Effect:
        options = Options(confirm=self.payload["confirm"], collateral=self.payload.get("collateral", False))
        outcome = import_statement(
            stream=io.BytesIO(self.content), name=self.payload["name"], options=options, stamp=stamp
        )
        lines = selectors.lines().filter(pk__in=[line.pk for line in outcome.lines[:CHANGES_SHOWN]]).order_by("id")
        accounts = accounts_of(lines)
        rows = [
            (line.date, line.amount, line.party, line.purpose, accounts.get(line.payments) or word(line.doubt))
            for line in lines
        ]
        counts = _("New rows: {added}. Replaced: {replaced}. Already stored: {skipped}.").format(**vars(outcome))
        confirmed = [_("The author has confirmed a new bank account, or a contradiction.")] if options.confirm else []
        if options.collateral:
            confirmed.append(_("The author says that this bank account holds commodity collateral."))
        return Effect(
            [counts, *outcome.notes],
            [*outcome.warnings, *confirmed],
            ["date", "amount", "party", "payment_purpose", "account"],
            [[(as_readable(cell), None) for cell in row] for row in rows],
            outcome.first_day,
        )


class MatchLine(Action):
    @property
    def title(self) -> str:
        return _("Match {line}").format(line=BankLine(pk=self.payload["number"]))

    def carry_out(self, stamp: Stamp) -> Effect:
        line = match_line(stamp=stamp, **self.payload)
        said = [match_sentence(line), f"{line.party}: {line.purpose}"]
        return Effect(said, bears_on=line.date if self.payload["account"] else None)


ACTIONS = {"bank-statement": ImportBankStatement, "match-line": MatchLine}
