"""Everything that the console can change. Most of it waits for a second person."""

import io
from datetime import date

from django.utils import timezone

from clearing.bank.actions import ImportBankStatement, MatchLine
from clearing.collateral.actions import SettleHold
from clearing.funds.review import member_funds
from clearing.funds.views import review_of
from clearing.sessions.corrections import reverse_session, transfer_position, transfer_sentence
from clearing.sessions.services import waive_hold
from config.catalogue import IMPORTERS
from contracts.registry.actions import TerminateContract
from contracts.signatures import actions as certificates
from exchange.approvals.actions import Action, Effect
from exchange.calendars.models import Calendar
from exchange.calendars.services import confirm_year
from exchange.core.codes import Code
from exchange.core.labels import label, word
from exchange.core.stamp import Stamp
from exchange.core.tables import as_readable
from exchange.core.words import _
from exchange.deals.actions import AnnulDeal
from exchange.futures.selectors import series_by_code
from exchange.intake.importer import Options
from exchange.intake.services import import_file, shown_cells
from exchange.members.selectors import account_by_code
from exchange.members.viewers import EXCHANGE
from exchange.tokens.services import revoke_token
from exchange.trades.services import cancel_trade
from exchange.users import services as users
from exchange.users.models import User


class Import(Action):
    """A file, or a form's single row made into one."""

    @property
    def needs_approval(self) -> bool:
        return self.payload["kind"] not in ("trades", "deals")

    @property
    def title(self) -> str:
        return f"{label('kind:' + self.payload['kind'])}: {self.payload['name']}"

    def carry_out(self, stamp: Stamp) -> Effect:
        importer = IMPORTERS[self.payload["kind"]]
        options = Options(
            replace=self.payload["replace"], confirm=self.payload["confirm"], history=self.payload.get("history", False)
        )
        outcome = import_file(
            importer=importer, stream=io.BytesIO(self.content), name=self.payload["name"], options=options, stamp=stamp
        )
        layout = importer.layouts[0]
        rows = []
        for change in outcome.first_changes:
            new, old = shown_cells(layout, change.new), shown_cells(layout, change.old or change.new)
            rows.append([(cell, before if before != cell else None) for cell, before in zip(new, old, strict=True)])
        counts = _("New rows: {added}. Replaced: {replaced}. Already stored: {skipped}.").format(**vars(outcome))
        confirmed = [_("The author has confirmed any large jump or short notice in it.")] if options.confirm else []
        return Effect(
            [counts, *outcome.notes], [*outcome.warnings, *confirmed], list(layout.names), rows, outcome.first_day
        )


class CancelTrade(Action):
    @property
    def needs_approval(self) -> bool:
        return False

    @property
    def title(self) -> str:
        return _("Cancel trade {code}").format(code=self.payload["trade_id"])

    def carry_out(self, stamp: Stamp) -> Effect:
        cancelled = cancel_trade(code=self.payload["trade_id"], reason=self.payload["reason"], stamp=stamp)
        said = _("Trade {code} is cancelled.") if cancelled else _("Trade {code} was already cancelled.")
        return Effect([said.format(code=self.payload["trade_id"])])


class _OfSession(Action):
    @property
    def day(self) -> date:
        return date.fromisoformat(self.payload["day"])


class AcceptHold(_OfSession):
    @property
    def title(self) -> str:
        return _("Accept a hold of {day}: {check}").format(day=self.day, check=word(self.payload["check"]))

    def carry_out(self, stamp: Stamp) -> Effect:
        given = {name: self.payload[name] for name in ("attempt", "subject", "reason")}
        hold = waive_hold(day=self.day, stamp=stamp, **given)
        return Effect([hold.sentence, hold.if_accepted])


class Reverse(_OfSession):
    @property
    def title(self) -> str:
        return _("Reverse the session of {day}").format(day=self.day)

    def carry_out(self, stamp: Stamp) -> Effect:
        done = reverse_session(
            day=self.day, attempt=self.payload["attempt"], reason=self.payload["reason"], stamp=stamp
        )
        return Effect(done.sentences, bears_on=self.day)


class TransferPosition(Action):
    @property
    def title(self) -> str:
        return _("Transfer {reference}").format(reference=self.payload["reference"])

    def carry_out(self, stamp: Stamp) -> Effect:
        transfer, new = transfer_position(
            reference=Code.of(self.payload["reference"]),
            series=series_by_code(self.payload["series"]),
            source=account_by_code(self.payload["from_account"]),
            target=account_by_code(self.payload["to_account"]),
            quantity=self.payload["quantity"],
            reason=self.payload["reason"],
            stamp=stamp,
        )
        members = dict.fromkeys((transfer.source.member, transfer.target.member))
        review = review_of([member_funds(member, today=timezone.localdate(stamp.at)) for member in members])
        return Effect(
            [transfer_sentence(transfer, new=new), *review.notes],
            review.warnings,
            bears_on=transfer.after.next_day,
            grids=review.grids,
        )


class ConfirmYear(Action):
    @property
    def title(self) -> str:
        return _("Confirm the calendar {year}").format(year=f"{self.payload['calendar']} {self.payload['year']}")

    def carry_out(self, stamp: Stamp) -> Effect:
        year = confirm_year(calendar=Calendar(self.payload["calendar"]), year=self.payload["year"], stamp=stamp)
        return Effect([_("The calendar {year} is confirmed.").format(year=year)])


class SaveUser(Action):
    """It waits for approval too, or one person could make themselves a second one."""

    _SHOWN = {
        "username": "username",
        "name": "full_name",
        "role": "role",
        "member": "member",
        "email": "email",
        "language": "language",
        "is_active": "active",
    }

    @property
    def title(self) -> str:
        return (_("Add user {name}") if self.payload["new"] else _("Change user {name}")).format(
            name=self.payload["username"]
        )

    def carry_out(self, stamp: Stamp) -> Effect:
        details = {name: self.payload[name] for name in self._SHOWN if name in self.payload}
        user = User.objects.filter(username=details["username"]).first()
        before = vars(user) | {"member": str(user.member or "")} if user else details
        if self.payload["new"]:
            users.add_user(password_hash=self.payload["password_hash"], stamp=stamp, **details)
        else:
            users.change_user(
                password_hash=self.payload["password_hash"], drop_totp=self.payload["drop_totp"], stamp=stamp, **details
            )
        warnings = {
            _("The author of this request has chosen the password, and knows it."): self.payload["password_hash"],
            _("The user's second factor is turned off."): self.payload["drop_totp"],
        }
        row = [
            (
                as_readable(details[name], column),
                as_readable(before[name], column) if before[name] != details[name] else None,
            )
            for name, column in self._SHOWN.items()
            if name in details
        ]
        return Effect(
            [], [text for text, applies in warnings.items() if applies], [self._SHOWN[name] for name in details], [row]
        )


class RevokeToken(Action):
    @property
    def needs_approval(self) -> bool:
        return False

    @property
    def title(self) -> str:
        return _("Revoke token {number}").format(number=self.payload["number"])

    def carry_out(self, stamp: Stamp) -> Effect:
        token = revoke_token(token_id=self.payload["number"], viewer=EXCHANGE, stamp=stamp)
        return Effect([_("Token {number} is revoked.").format(number=token.pk)])


ACTIONS: dict[str, type[Action]] = {
    "import": Import,
    "bank-statement": ImportBankStatement,
    "match-line": MatchLine,
    "cancel-trade": CancelTrade,
    "accept-hold": AcceptHold,
    "reverse": Reverse,
    "transfer": TransferPosition,
    "confirm-year": ConfirmYear,
    "user": SaveUser,
    "annul-deal": AnnulDeal,
    "terminate-contract": TerminateContract,
    "settle-hold": SettleHold,
    "trust-authority": certificates.TrustAuthority,
    "register-signer": certificates.RegisterSigner,
    "add-revocation-list": certificates.AddRevocationList,
    "retire-certificate": certificates.RetireCertificate,
    "revoke-token": RevokeToken,
}
