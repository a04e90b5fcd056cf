"""The banner that says what a member must pay."""

from collections.abc import Collection

from clearing.calls.due import account_sentence, amounts_due, in_all, sentence_of
from clearing.calls.paying import how_to_pay
from clearing.sessions.models import Session
from exchange.core.words import _
from exchange.members.parties import payee
from exchange.portal.frame import Visit

ACCOUNTS_SHOWN = 5


def amount_to_pay(visit: Visit, latest: Session | None, account_ids: Collection[int]) -> list[str]:
    """The one amount for these accounts, which of them it is for, and how to pay. No lines if nothing is due."""
    due = amounts_due(latest, account_ids, today=visit.today)
    if (total := in_all(due)) is None:
        return []
    how = how_to_pay([each.account for each in due], payee())
    if len(due) == 1:
        return [sentence_of(total), _("It is for the account {account}.").format(account=due[0].account), *how]
    lines = [sentence_of(total), *map(account_sentence, due[:ACCOUNTS_SHOWN])]
    if len(due) > ACCOUNTS_SHOWN:
        lines.append(_("And {count} more.").format(count=len(due) - ACCOUNTS_SHOWN))
    return lines + how
