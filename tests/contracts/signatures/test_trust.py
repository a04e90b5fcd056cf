"""An authority or a list whose signature is damaged is not taken, and one that a release took is not relied on."""

import hashlib
import random
from datetime import UTC, datetime

import pytest

from contracts.signatures import formats, services
from contracts.signatures.models import Authority, RevocationList, Signer
from contracts.signatures.verification import check_trust
from exchange.core.differences import Difference
from exchange.core.errors import Refused
from tests import pki
from tests.pki import FAR_OFF, LONG_AGO, Holder, damaged, extension
from tests.support import STAMP, sql

LAST_YEAR, LAST_MONTH = datetime(2024, 6, 1, tzinfo=UTC), datetime(2024, 12, 1, tzinfo=UTC)
ADDED = {"added_at": STAMP.at, "added_by": "format 1"}
MAIN = ["ecdsa", "belarus", "kazakhstan"]


def store_unchecked(content, *, is_root):
    certificate = formats.certificate(content)
    facts = formats.facts_of(certificate) | {"identity": formats.identity_of(certificate)}
    return Authority.objects.create(is_root=is_root, **facts, **ADDED)


def store_list_unchecked(authority, content, since):
    facts = {"sha256": hashlib.sha256(content).hexdigest(), "this_update": since, "next_update": FAR_OFF, "revoked": 0}
    return authority.lists.create(der=content, **facts, **ADDED)


@pytest.mark.parametrize("scheme", MAIN)
def test_an_authority_or_a_list_with_any_byte_changed_is_refused(desk, scheme):
    root, draw = Holder("Root", scheme=scheme), random.Random(2)
    middle = Holder("Middle", root, authority=True)
    for add, content, cause in (
        (services.trust_authority, root.der, "signature on the certificate of Root is damaged"),
        (services.trust_authority, middle.der, "signature on it is damaged"),
        (services.add_revocation_list, middle.list(root), "signature on it is damaged"),
    ):
        with pytest.raises(Refused, match=cause):
            add(content=damaged(content), stamp=STAMP)
        for place in draw.sample(range(len(content)), 25):
            with pytest.raises(Refused):
                add(content=damaged(content, place), stamp=STAMP)
        add(content=content, stamp=STAMP)


def test_a_damaged_authority_is_refused_beside_an_outside_verifier_too(desk, settings):
    settings.TROY_VERIFIER = ["true"]
    with pytest.raises(Refused, match="is damaged"):
        services.trust_authority(content=damaged(Holder("Root", scheme="belarus").der), stamp=STAMP)


@pytest.mark.parametrize("scheme", MAIN)
def test_a_list_must_be_signed_by_a_key_that_is_meant_for_it_and_hold_nothing_unknown(desk, scheme):
    root = Holder("Root", scheme=scheme)
    desk.trust(root)
    middle, own = Holder("Middle", root, authority=True, usage=pki.CERTIFIES), desk.register(Holder("Director", root))
    services.trust_authority(content=middle.der, stamp=STAMP)
    lists = {
        "not for signing revocation lists": middle.list(),
        "not signed by an authority": own.list(),
        "does not know: 1.2.3.4": root.list(extensions=[extension("1.2.3.4", pki.NULL, critical=True)]),
        "Only a complete": root.list(extensions=[extension("2.5.29.27", pki.integer(0), critical=True)]),
        "not a revocation list": root.list(entries=pki.sequence(pki.NULL)),
    }
    for cause, content in lists.items():
        with pytest.raises(Refused, match=cause):
            desk.add_list(content)


def test_a_serial_is_found_in_a_list_whatever_its_length_sign_or_padding(desk):
    serials = [0, 1, 127, 128, 255, 256, -1, -128, -129, 2**159 - 1, 2**159]
    root, padded = Holder("Root", scheme="ecdsa"), pki.der(0x02, b"\0\0\0\x05")
    long = pki.sequence(extension("1.2.3", bytes(300)))
    entries = [pki.sequence(each, pki.time(LONG_AGO), long) for each in [*map(pki.integer, serials), padded]]
    listed = formats.revocation_list(root.list(entries=b"".join(entries)))
    certificate = formats.certificate(root.der)
    for serial in [*serials, 5, 2, 257, -2]:
        certificate["tbs_certificate"]["serial_number"] = serial
        assert formats.revokes(listed, certificate) == (serial in [*serials, 5]), serial


@pytest.mark.parametrize("broken", ["Root", "Middle"])
def test_a_damaged_authority_that_a_release_stored_is_not_relied_on(desk, signed_in, broken):
    root = Holder("Root", scheme="belarus")
    middle = Holder("Middle", root, authority=True)
    rows = {}
    for name, each in (("Root", root), ("Middle", middle)):
        rows[name] = store_unchecked(damaged(each.der) if name == broken else each.der, is_root=each is root)
        store_list_unchecked(rows[name], each.list(), LONG_AGO)
    own, warning = Holder("Director", middle), f"The stored certificate of {broken} has a damaged signature"
    assert warning in desk.refusal(own.sign(desk.document))
    assert warning in signed_in("operator").get("/signatures/authority/").text
    with pytest.raises(Difference, match=f"of {broken}: its signature is damaged, so retire it"):
        check_trust()
    services.trust_authority(content=(root if broken == "Root" else middle).der, stamp=STAMP)
    assert rows[broken] not in desk.accept(desk.register(own).sign(desk.document)).authorities
    services.retire(Authority, number=rows[broken].pk, stamp=STAMP)
    check_trust()


def test_a_damaged_list_that_a_release_stored_clears_nobody_and_keeps_no_true_list_out(desk):
    root = Holder("Root", scheme="kazakhstan")
    row, signature = desk.trust(root), desk.register(Holder("Director", root)).sign(desk.document)
    true = root.list(valid=(LAST_YEAR, FAR_OFF))
    desk.add_list(true)
    store_list_unchecked(row, damaged(root.list(valid=(LAST_MONTH, FAR_OFF))), LAST_MONTH)
    assert "stored revocation list of Root has a damaged signature" in desk.refusal(signature)
    with pytest.raises(Difference, match="of Root: its signature is damaged, so add"):
        check_trust()
    with pytest.raises(Refused, match="A later revocation list"):
        desk.add_list(root.list())
    desk.add_list(true)
    assert desk.accept(signature).lists[0].this_update == LAST_YEAR
    check_trust()


@pytest.mark.parametrize(
    ("model", "change", "cause"),
    [
        (Authority, {"der": b"other"}, "Certificate .* it is not the file that was added"),
        (Authority, {"identity": "0"}, "identity is 0"),
        (Signer, {"valid_to": LAST_YEAR}, "valid_to is"),
        (RevocationList, {"der": b"other"}, "Revocation list .* it is not the file that was added"),
        (RevocationList, {"next_update": LAST_YEAR}, "next_update is"),
    ],
)
def test_verify_notices_a_changed_certificate_or_list(desk, model, change, cause):
    check_trust()
    sql("SET LOCAL session_replication_role = replica")
    model.objects.update(**change)
    with pytest.raises(Difference, match=cause):
        check_trust()
