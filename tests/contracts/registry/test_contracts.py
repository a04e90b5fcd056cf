import hashlib
import io
import zipfile
from datetime import UTC, datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import DatabaseError, transaction

from clearing.verification.services import verify
from config.demo.authority import LONG_AGO, issue
from contracts.registry import services
from contracts.registry.archive import archive_file
from contracts.registry.rules import Party
from exchange.core.errors import Conflict, Refused
from exchange.deals.services import annul_deal
from tests.commodities import PARTIES, at, holder, openssl, signature
from tests.support import Caller, browser_of, sql, text_of


def test_the_download_verifies_with_openssl_even_after_a_certificate_has_expired(goods, tmp_path):
    brief = issue("Short-lived director", holder("root"), valid=(LONG_AGO, datetime(2025, 4, 1, tzinfo=UTC)))
    goods.register(brief.pem, "M1")
    goods.deal()
    goods.submit("seller", signature(goods.document(), brief))
    contract = goods.sign("buyer", "exchange")
    zipfile.ZipFile(io.BytesIO(archive_file(contract).content)).extractall(tmp_path)
    commands = [line[8:] for line in (tmp_path / "README.txt").read_text().splitlines() if line.startswith("openssl ")]
    assert [command.split(" -in ")[1].split()[0] for command in commands] == [f"{party}.p7s" for party in PARTIES]
    for command in commands:
        openssl(command, tmp_path)
        assert (tmp_path / "checked.pdf").read_bytes() == goods.document()
    receipt = "".join(text_of((tmp_path / "receipt.pdf").read_bytes()).split())
    hashes = [hashlib.sha256((tmp_path / name).read_bytes()).hexdigest() for name in ("contract.pdf", "buyer.p7s")]
    serials = [f"{each.certificate.serial_number:X}" for each in (brief, holder("buyer"), holder("exchange"))]
    for fact in ("PLYWOOD-2025-00001", "Short-liveddirector", "11.03.202510:00", *hashes, *serials):
        assert fact in receipt
    (tmp_path / "contract.pdf").write_bytes(goods.document() + b" ")
    with pytest.raises(AssertionError, match="verif"):
        openssl(commands[0], tmp_path)


def test_numbers_run_without_gaps_in_each_markets_year(goods):
    steps = [("oil", "2025-12-31 23:59"), ("plywood", "2025-12-31"), ("oil", "2025-12-31"), ("oil", "2026-01-01 00:00")]
    for place, (market, moment) in enumerate(steps):
        goods.deal(f"D{place}", market=market)
        goods.sign(*PARTIES, code=f"D{place}", stamp=at(moment, "Europe/Minsk"))
    numbers = ["OIL-2025-00001", "PLYWOOD-2025-00001", "OIL-2025-00002", "OIL-2026-00001"]
    assert goods.column("contracts", "number") == numbers


def test_through_the_api_a_contract_is_refused_formed_again_and_registered(goods, staff):
    base = f"contracts/{goods.deal().pk}"
    callers = [Caller("contracts", member=code) for code in ("M1", "M2")] + [
        Caller("register", user=staff["registrar"])
    ]
    seller, buyer, registrar = callers

    def signed_by(count):
        number = seller.send(f"{base}/document", {}, 200)["number"]
        buyer.read(f"{base}/files/{number}", 404)  # A draft is the seller's own.
        for caller, party in list(zip(callers, PARTIES, strict=True))[:count]:
            content = signature(caller.read(f"{base}/files/{number}"), party)
            first, again = (caller.send(f"{base}/signature", content, 200) for _ in range(2))
            assert first == again
        return first

    buyer.send(f"{base}/document", {}, 422)
    registrar.send(f"{base}/refuse", {"version": 1, "reason": "Early"}, 409)
    signed_by(2)
    seller.send(f"{base}/document", {}, 409)
    assert [row["deal"]["deal_id"] for row in registrar.read("contracts?waiting_for=exchange")["results"]] == ["D1"]
    for _ in range(2):
        assert registrar.send(f"{base}/refuse", {"version": 1, "reason": "No details"}, 200)["version"] == 2
    registrar.send(f"{base}/refuse", {"version": 1, "reason": "Another"}, 409)
    done = signed_by(3)
    deeds = ["seller-signed", "buyer-signed", "refused", "seller-signed", "buyer-signed", "registration"]
    assert [entry["deed"] for entry in done["timeline"]] == deeds
    assert [(each["kind"], each["version"]) for each in done["files"]] == [
        ("document", 1),
        ("document", 2),
        ("receipt", 2),
    ]
    old = zipfile.ZipFile(io.BytesIO(buyer.read(f"{base}/archive?version=1")))
    assert "registration refused, " in old.read("README.txt").decode()
    assert [name for name in old.namelist() if name.endswith(("p7s", "pdf"))] == [
        "contract.pdf",
        "seller.p7s",
        "buyer.p7s",
    ]
    assert (
        "closed: registered" in registrar.send(f"{base}/refuse", {"version": 2, "reason": "x"}, 409)["error"]["message"]
    )


def test_where_the_sell_order_has_a_form_the_seller_must_upload_it_filled_in(goods):
    base, seller, system = (
        f"contracts/{goods.deal(market='oil').pk}",
        Caller("contracts", member="M1"),
        Caller("trades"),
    )
    draft, blank, filled = goods.form(), b"%PDF-1.4 blank %%EOF", b"%PDF-1.4 filled %%EOF"
    seller.send(f"{base}/upload", filled, 422)
    system.send(f"{base}/form", b"MZ a program", 422)
    assert seller.read(f"{base}/files/{system.send(f'{base}/form', blank, 200)['number']}") == blank
    for action, body, cause in (
        ("signature", signature(draft, "seller"), "no document yet"),
        ("document", {}, "its own form"),
        ("upload", blank, "a blank form"),
        ("upload", filled[:-3], "a whole PDF"),
    ):
        assert cause in seller.send(f"{base}/{action}", body, 422)["error"]["message"]
    seller.send(f"{base}/upload", filled, 200)
    goods.sign("seller", "buyer")
    assert goods.document() == filled
    goods.refuse()
    assert "an earlier version" in seller.send(f"{base}/upload", filled, 422)["error"]["message"]


@pytest.mark.parametrize("signed", [0, 3])
def test_annulling_a_deal_annuls_its_contract_and_frees_its_collateral(goods, backed, signed):
    goods.sign(*PARTIES[:signed])
    assert [annul_deal(code="d1", reason="Wrong lot", stamp=at("2025-03-12")) for _ in range(2)] == [True, False]
    assert goods.standing() == ("annulled", "", "", "no")
    assert goods.money("M1") == goods.money("M2") == ("10000.00", "0.00", "0.00")
    with pytest.raises(Conflict, match="closed: annulled"):
        goods.sign("seller")
    verify()


def test_staff_terminate_a_contract_only_after_a_partys_term_and_say_who_forfeits(goods, backed):
    given = {"contract_id": backed.pk, "forfeiting": [Party.BUYER], "reason": "Never signed"}
    goods.sign("seller")
    with pytest.raises(Refused, match="term has passed"):
        services.terminate(stamp=at("2025-03-12 23:59"), **given)
    services.terminate(stamp=at("2025-03-13 00:00"), **given)
    assert (goods.money("M1"), goods.money("M2")) == (("10000.00", "0.00", "0.00"), ("3000.00", "0.00", "0.00"))
    assert goods.column("ledger", "amount", purpose="forfeited") == ["7000.00"]
    assert goods.column("breaches", "member") == ["M2"]
    verify()


def test_a_request_to_terminate_needs_a_second_person_and_lapses_if_the_party_signs(goods, backed, signed_in):
    asked = signed_in("operator").post(
        f"/registry/contract/{backed.pk}/terminate/", {"reason": "Late", "seller_forfeits": "on", "send": ""}
    )
    assert goods.standing()[0] == "forming"
    goods.sign("seller", stamp=at("2025-03-18"))
    assert "has moved on" in signed_in("supervisor").post(asked.headers["Location"], {"approve": ""}, follow=True).text
    assert (goods.standing()[0], goods.money("M1")[1]) == ("signing", "7000.00")


def test_only_a_registrar_or_a_supervisor_decides_and_a_party_never_does(goods, signed_in, broker):
    goods.deal()
    number = goods.sign("seller", "buyer").pk
    console, refusal = (
        f"/registry/contract/{number}/change/",
        {"form": "refuse", "refuse-version": 1, "refuse-reason": "x"},
    )

    def signing():
        return {"form": "sign", "sign-file": SimpleUploadedFile("a.p7s", signature(goods.document(), "exchange"))}

    for name in ("operator", "auditor"):
        assert [signed_in(name).post(console, form).status_code for form in (refusal, signing())] == [403, 403]
    seller = browser_of(broker("M1"))
    assert seller.post(f"/portal/contracts/{number}/", refusal).status_code == 403
    assert "out of turn" in seller.post(f"/portal/contracts/{number}/", signing()).text
    assert goods.standing()[0] == "submitted"
    signed_in("registrar").post(console, signing())
    assert goods.standing()[0] == "registered"


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE registry_paper SET content = ''",
        "DELETE FROM registry_step",
        "UPDATE registry_wording SET russian = ''",
        "UPDATE registry_contract SET number = 'X'",
        "UPDATE deals_deal SET price = 1",
        "DELETE FROM collateral_movement",
        "UPDATE collateral_deposit SET free = -1",
    ],
)
def test_the_database_refuses_to_change_the_record(goods, backed, statement):
    goods.sign(*PARTIES)
    with pytest.raises(DatabaseError), transaction.atomic():
        sql(statement)
