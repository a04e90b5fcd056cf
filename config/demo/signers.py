"""The demo's throwaway keys: who signs with them, and the registrar's signature on the reports of coal deals."""

from collections.abc import Iterable
from pathlib import Path

from config.demo.authority import write_keys
from contracts.fulfilment import deal_reports, selectors
from contracts.signatures import services, signing
from exchange.core.stamp import Stamp
from exchange.members.viewers import EXCHANGE

SIGNS_FOR = {"seller": "M1", "buyer": "M2", "rival": "M3", "registrar": None}
KEY_OF_USER = {"seller": "seller", "broker": "buyer", "rival": "rival", "registrar": "registrar"}


def register(keys: Path, stamp: Stamp) -> None:
    write_keys(keys, SIGNS_FOR)
    services.trust_authority(content=(keys / "root.pem").read_bytes(), stamp=stamp)
    services.add_revocation_list(content=(keys / "root.crl").read_bytes(), stamp=stamp)
    for name, code in SIGNS_FOR.items():
        member = EXCHANGE.member(code) if code else None
        services.register_signer(content=(keys / f"{name}.pem").read_bytes(), member=member, stamp=stamp)


def unsigned_reports() -> set[int]:
    return set(deal_reports.unsigned().values_list("pk", flat=True))


def sign_reports(numbers: Iterable[int], keys: Path, stamp: Stamp) -> None:
    for number in numbers:
        key, certificate = ((keys / f"registrar.{ending}").read_bytes() for ending in ("key", "pem"))
        report = deal_reports.report_of(selectors.deal(number, EXCHANGE), stamp.at)
        signature = signing.sign(report, key=key, certificate=certificate, password=str)
        deal_reports.sign(number=number, content=signature, stamp=stamp)
