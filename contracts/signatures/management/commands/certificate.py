from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from contracts.signatures import actions, fetching, selectors
from contracts.signatures.formats import MAX_LIST_MB
from exchange.approvals.actions import Action, Request
from exchange.core.commands import TroyCommand, read_file
from exchange.core.errors import Refused
from exchange.core.words import _

_ACTIONS: dict[str, type[Action]] = {
    "authority": actions.TrustAuthority,
    "crl": actions.AddRevocationList,
    "signer": actions.RegisterSigner,
    "address": actions.ApproveAddress,
    "retire": actions.RetireCertificate,
}


class Command(TroyCommand):
    help = _("Manage whose signatures are accepted. Files are DER or PEM. `troy report certificates` lists them.")
    examples = (
        "troy certificate authority root.pem",
        "troy certificate crl root.crl",
        "troy certificate signer director.pem --member M1",
        "troy certificate signer registrar.pem --exchange",
        "troy certificate retire signer 4",
        "troy certificate address 1 https://ca.example/root.crl",
        "troy certificate fetch",
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        steps = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
        authority = steps.add_parser("authority", help=_("trust a root, or an authority under one"))
        listed = steps.add_parser("crl", help=_("add an authority's revocation list"))
        signer = steps.add_parser("signer", help=_("register a signer's certificate"))
        for each in (authority, listed, signer):
            each.add_argument("file", metavar="FILE", type=Path)
        party = signer.add_mutually_exclusive_group(required=True)
        party.add_argument("--member", help=_("who it signs for"))
        party.add_argument("--exchange", action="store_true", help=_("it is a registrar's"))
        address = steps.add_parser("address", help=_("approve an address for an authority's revocation list"))
        address.add_argument("number", metavar="AUTHORITY", type=int, help=_("its number in the report"))
        address.add_argument("url", metavar="URL")
        steps.add_parser("fetch", help=_("fetch the lists from all approved addresses now"))
        retire = steps.add_parser("retire", help=_("stop using a certificate or an address"))
        retire.add_argument("kind", choices=[*actions.KINDS, "address"])
        retire.add_argument("number", metavar="NUMBER", type=int)

    def handle(self, *args: Any, **options: Any) -> None:
        if options["action"] == "fetch":
            self._fetch()
            return
        content = read_file(options["file"], most_mb=MAX_LIST_MB) if "file" in options else b""
        action = actions.RetireAddress if options.get("kind") == "address" else _ACTIONS[options["action"]]
        for note in action(Request("", options, content)).carry_out(self.stamp()).notes:
            self.stdout.write(note)

    def _fetch(self) -> None:
        if not (addresses := list(selectors.approved_addresses())):
            raise Refused(_("No address has been approved. Add one with `troy certificate address`."))
        for address in addresses:
            if row := fetching.fetch(address, stamp=self.stamp()):
                self.stdout.write(selectors.list_sentence(row))
        if failures := [selectors.address_warning(address) for address in addresses if address.error]:
            raise Refused("\n".join(failures))
