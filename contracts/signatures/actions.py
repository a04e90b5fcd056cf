"""Trusting someone needs a second person. Trusting less, by a revocation list or a retirement, does not."""

from typing import Any

from contracts.signatures import selectors, services
from contracts.signatures.models import Authority, Certificate, Signer
from exchange.approvals.actions import Action, Effect
from exchange.core.labels import word
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.members.viewers import EXCHANGE

KINDS: dict[str, type[Authority] | type[Signer]] = {"authority": Authority, "signer": Signer}


def _shown(row: Certificate, said: str) -> Effect:
    details = _("Issued by {issuer}, serial {serial}, valid from {first} to {last}.")
    return Effect(
        [
            said,
            details.format(issuer=row.issuer, serial=row.serial, first=row.valid_from, last=row.valid_to),
            f"SHA-256: {row.sha256}",
        ]
    )


class TrustAuthority(Action):
    @property
    def title(self) -> str:
        return _("Trust an authority: {file}").format(file=self.payload["name"])

    def carry_out(self, stamp: Stamp) -> Effect:
        row = services.trust_authority(content=self.content, stamp=stamp)
        return _shown(row, _("{name} is trusted as an authority.").format(name=row))


class RegisterSigner(Action):
    @property
    def title(self) -> str:
        return _("Register a signer: {file}").format(file=self.payload["name"])

    def carry_out(self, stamp: Stamp) -> Effect:
        member = EXCHANGE.member(self.payload["member"]) if self.payload["member"] else None
        row = services.register_signer(content=self.content, member=member, stamp=stamp)
        party = f"{member.name} ({member})" if member else word("exchange")
        return _shown(row, _("{name} signs for: {party}.").format(name=row, party=party))


class AddRevocationList(Action):
    @property
    def needs_approval(self) -> bool:
        return False

    @property
    def title(self) -> str:
        return _("Add a revocation list: {file}").format(file=self.payload["name"])

    def carry_out(self, stamp: Stamp) -> Effect:
        row = services.add_revocation_list(content=self.content, stamp=stamp)
        return Effect([selectors.list_sentence(row)])


class RetireCertificate(Action):
    @property
    def needs_approval(self) -> bool:
        return False

    @property
    def title(self) -> str:
        return _("Retire certificate {number}").format(number=self.payload["number"])

    def carry_out(self, stamp: Stamp) -> Effect:
        model: Any = KINDS[self.payload["kind"]]
        row = services.retire(model, number=self.payload["number"], stamp=stamp)
        return Effect([_("The certificate of {name} is retired. Signatures already accepted stand.").format(name=row)])


class ApproveAddress(Action):
    @property
    def title(self) -> str:
        return _("Fetch revocation lists from {url}").format(url=self.payload["url"])

    def carry_out(self, stamp: Stamp) -> Effect:
        row = services.approve_address(number=self.payload["number"], url=self.payload["url"], stamp=stamp)
        said = _("The revocation list of {name} is fetched from {url} every hour.")
        return Effect([said.format(name=row.authority, url=row.url)])


class RetireAddress(Action):
    """It needs a second person too: without its next list, a certificate that has been revoked still signs."""

    @property
    def title(self) -> str:
        return _("Stop fetching from address {number}").format(number=self.payload["number"])

    def carry_out(self, stamp: Stamp) -> Effect:
        row = services.retire_address(number=self.payload["number"], stamp=stamp)
        said = _("The revocation list of {name} is no longer fetched from {url}.")
        return Effect([said.format(name=row.authority, url=row.url)])


class HastenAddress(Action):
    @property
    def needs_approval(self) -> bool:
        return False

    @property
    def title(self) -> str:
        return _("Fetch from address {number} now").format(number=self.payload["number"])

    def carry_out(self, stamp: Stamp) -> Effect:
        services.hasten_address(number=self.payload["number"])
        return Effect([_("The address will be asked at the schedule's next tick.")])


ACTIONS = {
    "trust-authority": TrustAuthority,
    "register-signer": RegisterSigner,
    "add-revocation-list": AddRevocationList,
    "retire-certificate": RetireCertificate,
    "approve-list-address": ApproveAddress,
    "retire-list-address": RetireAddress,
    "hasten-list-address": HastenAddress,
}
