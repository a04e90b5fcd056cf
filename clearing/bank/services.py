import re
from collections.abc import Sequence

from djmoney.money import Money

from clearing.bank import selectors
from clearing.bank.matching import Verdict
from clearing.bank.models import BankLine, Match
from clearing.cash.models import CashMovement
from clearing.cash.services import book_cash
from exchange.audit import services as audit
from exchange.core.amounts import BYN
from exchange.core.codes import fold
from exchange.core.errors import NotFound, Refused
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.core.words import _, grouped
from exchange.intake.importer import in_slices
from exchange.intake.texts import shown
from exchange.members.models import Account
from exchange.members.selectors import account_by_code


def settle(decided: Sequence[tuple[BankLine, Verdict]], *, stamp: Stamp, reason: str = "") -> None:
    """Book each line that is a new payment, and record what every line is."""
    with books_locked():
        for some in in_slices(decided):
            new = {line.pk: _payment(line, verdict.account) for line, verdict in some if verdict.account}
            for taken in CashMovement.objects.filter(key__in=[payment.key for payment in new.values()])[:1]:
                raise Refused(_("the reference {reference} is taken by another payment").format(reference=taken))
            book_cash(movements=list(new.values()), at=stamp.at)
            payments = [(line, new.get(line.pk) or verdict.payment) for line, verdict in some]
            Match.objects.bulk_create(
                [
                    Match(
                        line=line,
                        payment_key=paid.key if paid else None,
                        reason=reason,
                        matched_at=stamp.at,
                        matched_by=stamp.actor,
                    )
                    for line, paid in payments
                ],
                update_conflicts=True,  # A line that was set aside by mistake can still be matched.
                unique_fields=["line"],
                update_fields=["payment_key", "reason", "matched_at", "matched_by"],
            )


def _payment(line: BankLine, account: Account) -> CashMovement:
    """The reference ends with the payer's own number, if it can, so that they know the payment on their statement."""
    reference = (
        f"{line}/{line.number}" if re.fullmatch(r"[0-9A-Za-z][0-9A-Za-z_./:-]{0,39}", line.number) else str(line)
    )
    return CashMovement(
        reference=reference,
        key=fold(reference),
        date=line.date,
        account=account,
        amount=Money(line.amount, BYN),
        file_import_id=line.statement.file_import_id,
    )


def match_line(*, number: int, stamp: Stamp, account: str = "", payment: str = "", reason: str = "") -> BankLine:
    """Take a line off the queue: as a new payment of an account, as one already booked, or as not members' money."""
    with books_locked():
        line = BankLine.objects.filter(pk=number).first()
        if line is None:
            raise NotFound(_("There is no line {number} of a bank statement.").format(number=number))
        if line.state == "matched":
            raise Refused(
                _("{line} is already matched to payment {reference}.").format(
                    line=line, reference=line.match.payment_key
                )
            )
        if (account and payment) or not (account or payment or reason):
            raise Refused(_("Name an account or a booked payment, not both; or say why it is not members' money."))
        verdict = Verdict(
            account=account_by_code(account) if account else None, payment=_booked(payment, line) if payment else None
        )
        settle([(line, verdict)], stamp=stamp, reason=reason)
        audit.record(stamp, "bank.matched", line, account=account, payment=payment, reason=reason)
    return BankLine.objects.get(pk=number)


def _booked(reference: str, line: BankLine) -> CashMovement:
    payment = selectors.unseen_payments().filter(key=fold(reference)).first()
    if payment is None:
        raise Refused(
            _("There is no payment {reference}, or another line stands for it.").format(reference=shown(reference))
        )
    if payment.amount.amount != line.amount:
        said = _("Payment {reference} is for {booked}, and this line for {amount}.")
        raise Refused(
            said.format(reference=payment, booked=grouped(payment.amount.amount), amount=grouped(line.amount))
        )
    return payment


def match_sentence(line: BankLine) -> str:
    payment = CashMovement.objects.filter(key=line.match.payment_key or "", replaced_by=None).first()
    if payment is None:
        return _("{line}, {amount} BYN, is set aside as not members' money.").format(
            line=line, amount=grouped(line.amount)
        )
    said = _("{line}, {amount} BYN, is payment {reference} of account {account}.")
    return said.format(line=line, amount=grouped(line.amount), reference=payment, account=payment.account)
