from typing import Any

from django.utils import timezone

from clearing.billing.services import issue_due_invoices
from clearing.statements.issuing import due_statements, issue_statement
from exchange.core.commands import TroyCommand, progress_bar
from exchange.core.words import _


class Command(TroyCommand):
    help = _("Issue the members' statements and invoices that are due. Under `troy serve`, the worker does it.")

    def handle(self, *args: Any, **options: Any) -> None:
        due, statements = due_statements(), 0
        with progress_bar() as progress:
            for done, (session_id, member_id) in enumerate(due):
                progress(_("Statements"), done, len(due))
                statements += issue_statement(session_id=session_id, member_id=member_id, at=timezone.now())
        invoices = len(issue_due_invoices(stamp=self.stamp()))
        said = _("Statements issued: {statements}. Invoices issued: {invoices}.")
        self.stdout.write(said.format(statements=statements, invoices=invoices))
