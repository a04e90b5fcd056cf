"""What is accepted as a party's signature. OpenSSL is the independent maker and checker."""

import base64
import random
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding
from django.core.files.uploadedfile import SimpleUploadedFile

from config.demo.authority import FAR_OFF, LONG_AGO, issue, revocation_list
from contracts.signatures import services as trust
from contracts.signatures.checking import accept
from contracts.signatures.models import Authority, Signer
from exchange.core.errors import Refused
from exchange.notices.models import Notice
from tests.commodities import DEAL_DAY, at, holder, openssl, signature, write_keys
from tests.support import STAMP

SIGN = "cms -sign -in contract.pdf -inkey seller.key -signer seller.pem"
LAST_YEAR, NEXT_YEAR = datetime(2024, 6, 1, tzinfo=UTC), datetime(2026, 1, 1, tzinfo=UTC)


@pytest.fixture
def document(goods, tmp_path):
    goods.deal()
    write_keys(tmp_path, "seller")
    (tmp_path / "contract.pdf").write_bytes(goods.document())
    return goods.document()


def refusal(goods, content, party="seller"):
    before = goods.standing()
    with pytest.raises(Refused) as caught:
        goods.submit(party, content)
    assert goods.standing() == before
    return str(caught.value)


def registered(goods, **options):
    made = issue("Another", holder("root"), **options)
    goods.register(made.pem, "M1")
    return made


@pytest.mark.parametrize(
    ("key", "options"),
    [
        ("ec", "-outform DER"),
        ("ec", "-outform PEM -cades -md sha384"),
        ("ec", "-outform DER -noattr -keyid"),
        ("rsa", "-outform DER -certfile root.pem"),
        ("rsa", "-outform PEM -keyopt rsa_padding_mode:pss -md sha512"),
    ],
)
def test_a_signature_made_by_openssl_is_accepted(goods, document, tmp_path, key, options):
    if key == "rsa":
        made = registered(goods, key=rsa.generate_private_key(65_537, 2_048))
        (tmp_path / "seller.pem").write_bytes(made.pem)
        (tmp_path / "seller.key").write_bytes(made.key_pem)
    assert goods.submit("seller", openssl(f"{SIGN} -binary {options}", tmp_path)).state == "signing"


def test_ours_verify_with_openssl_and_need_no_database(tmp_path, new_database):
    troy = new_database()  # It has no tables.
    troy.popen["cwd"], troy.environment["TROY_KEY_PASSWORD"] = tmp_path, "secret"
    write_keys(tmp_path, "seller", "buyer")
    (tmp_path / "any.txt").write_bytes(b"line\r\nline\n")
    openssl("pkcs12 -export -inkey seller.key -in seller.pem -passout pass:secret -out seller.p12", tmp_path)
    troy("contract", "sign", "any.txt", "--key", "seller.p12")
    verify = "cms -verify -binary -inform DER -in any.txt.p7s -content any.txt -CAfile root.pem -purpose any"
    assert openssl(verify, tmp_path) == b"line\r\nline\n"
    mixed = troy("contract", "sign", "any.txt", "--key", "seller.key", "--cert", "buyer.pem", status=1)
    assert "The key does not belong to that certificate." in mixed.stderr


def test_each_bad_signature_is_refused_with_its_own_message(goods, document, tmp_path):
    root, good = holder("root"), signature(document, "seller")
    revoked, retired = registered(goods), registered(goods)
    trust.add_revocation_list(content=revocation_list(root, [revoked]), stamp=STAMP)
    trust.retire(Signer, number=Signer.objects.latest("pk").pk, stamp=STAMP)
    bad = {
        "does not match the document's bytes": [
            signature(document + b" ", "seller"),
            openssl(f"{SIGN} -outform DER", tmp_path),  # Without -binary, it signs the file with other line ends.
        ],
        "does not lead to a root": [
            signature(document, issue("Stranger", issue("Other root"))),
            signature(document, issue("Signer of seller", issue("Test root"))),  # The same names, with other keys.
            signature(document, issue("Under a signer", holder("seller"))),
        ],
        "expired on 2024-06-01": [signature(document, registered(goods, valid=(LONG_AGO, LAST_YEAR)))],
        "not valid until 2026-01-01": [signature(document, registered(goods, valid=(NEXT_YEAR, FAR_OFF)))],
        "has been revoked": [signature(document, revoked)],
        "registered to another party": [signature(document, "buyer"), signature(document, "exchange")],
        "is not registered": [signature(document, issue("Clerk", root)), signature(document, retired)],
        "not for signing": [signature(document, issue("Unfit", root, usage="key_agreement"))],
        "too weak": [signature(document, issue("Weak", root, key=rsa.generate_private_key(65_537, 1_024)))],
        "sha1, is not accepted": [openssl(f"{SIGN} -binary -outform DER -md sha1", tmp_path)],
        "add -outform DER": [openssl(f"{SIGN} -binary", tmp_path)],
        "is damaged": [good[:-1] + bytes([good[-1] ^ 1])],
        "holds the document itself": [openssl(f"{SIGN} -binary -outform DER -nodetach", tmp_path)],
        "must include its signer's certificate": [openssl(f"{SIGN} -binary -outform DER -nocerts", tmp_path)],
        "exactly one signature": [openssl(f"{SIGN} -signer root.pem -inkey root.key -binary -outform DER", tmp_path)],
        "not a CMS signature": [b"", b"garbage!", good[:-9], good + b"\0", holder("seller").pem, document[:999]],
        "larger than 256 KB": [b"0" * 300_000],
    }
    for cause, contents in bad.items():
        for said in (refusal(goods, content) for content in contents):
            assert [each for each in bad if each in said] == [cause], said
    assert goods.submit("seller", base64.encodebytes(good)).state == "signing"


def test_signing_out_of_turn_and_a_signature_of_an_old_version_are_refused(goods, document):
    for party in ("buyer", "exchange"):
        assert "out of turn. The contract of deal D1 is waiting for: seller" in refusal(
            goods, signature(document, party), party
        )
    goods.sign("seller", "buyer")
    assert "out of turn" in refusal(goods, signature(document, "seller"))
    goods.refuse()
    assert "Version 2 has no document yet" in refusal(goods, signature(document, "seller"))
    assert goods.form() != document
    assert "of an earlier version" in refusal(goods, signature(document, "seller"))
    goods.deal("D2")
    assert "does not match the document's bytes" in refusal(goods, signature(goods.document("D2"), "seller"))


def test_a_signature_with_one_byte_changed_is_refused_unless_openssl_too_finds_it_good(goods, document, tmp_path):
    """A signature does not cover all of its own container, so a few changes leave it good."""
    good, draw, refused = signature(document, "seller"), random.Random(1), 0
    member_id = goods.contract().deal.seller_id
    for place in range(len(good)):
        changed = good[:place] + bytes([good[place] ^ draw.randrange(1, 256)]) + good[place + 1 :]
        try:
            accept(changed, document=document, earlier=[], member_id=member_id, at=at(DEAL_DAY).at)
        except Refused:
            refused += 1
        else:
            (tmp_path / "changed").write_bytes(changed)
            openssl("cms -verify -binary -inform DER -in changed -content contract.pdf -CAfile root.pem", tmp_path)
    assert refused > len(good) * 0.9


def test_a_chain_needs_each_authority_trusted_with_a_current_list(goods, document):
    middle = issue("Middle", holder("root"), authority=True)
    own = issue("Director", middle)
    signed = signature(document, own)
    assert "issued by Middle, which does not lead" in refusal(goods, signed)
    trust.trust_authority(content=middle.pem, stamp=STAMP)
    goods.register(own.pem, "M1")
    assert "no current revocation list of Middle" in refusal(goods, signed)
    trust.add_revocation_list(content=revocation_list(middle, valid=(LONG_AGO, LAST_YEAR)), stamp=STAMP)
    assert "no current revocation list of Middle" in refusal(goods, signed)
    trust.add_revocation_list(content=revocation_list(middle, valid=(LAST_YEAR, FAR_OFF)), stamp=STAMP)
    goods.submit("seller", signed)
    goods.deal("D2")
    trust.add_revocation_list(content=revocation_list(holder("root"), [middle]), stamp=STAMP)
    with pytest.raises(Refused, match="certificate of Middle has been revoked"):
        goods.submit("seller", signature(goods.document("D2"), own), "D2")
    trust.retire(Authority, number=Authority.objects.earliest("pk").pk, stamp=STAMP)
    assert "does not lead to a root" in refusal(goods, signature(document, "buyer"), "buyer")


def test_an_authority_that_is_certified_again_keeps_its_revocations(goods, document):
    root = holder("root")
    trust.add_revocation_list(content=revocation_list(root, [holder("buyer")]), stamp=STAMP)
    trust.trust_authority(content=issue("Test root", key=root.key).pem, stamp=STAMP)
    with pytest.raises(Refused, match="A later revocation list"):
        trust.add_revocation_list(content=revocation_list(root), stamp=STAMP)
    goods.sign("seller")
    assert "has been revoked" in refusal(goods, signature(document, "buyer"), "buyer")


def test_staff_cannot_store_what_would_weaken_trust(goods):
    root = holder("root")
    trust.add_revocation_list(content=revocation_list(root, [holder("buyer")]), stamp=STAMP)
    lists = {
        "A later revocation list": revocation_list(root),
        "not signed by an authority": revocation_list(issue("Test root"), valid=(LAST_YEAR, FAR_OFF)),
        "has not come yet": revocation_list(root, valid=(FAR_OFF, FAR_OFF)),
        "not a revocation list": root.pem,
        "only some certificates": x509.CertificateRevocationListBuilder(root.certificate.subject, LAST_YEAR, FAR_OFF)
        .add_extension(x509.IssuingDistributionPoint(None, None, False, True, None, False, False), critical=True)
        .sign(root.key, hashes.SHA256())
        .public_bytes(Encoding.DER),
    }
    for cause, content in lists.items():
        with pytest.raises(Refused, match=cause):
            trust.add_revocation_list(content=content, stamp=STAMP)
    signers = {
        "already registered to M1": holder("seller").pem,
        "of an authority": root.pem,
        "not a cert": root.key_pem,
    }
    signers["expired"] = issue("Old", root, valid=(LONG_AGO, LONG_AGO)).pem
    signers["not for signing"] = issue("Unfit", root, usage="key_agreement").pem
    for cause, content in signers.items():
        with pytest.raises(Refused, match=cause):
            goods.register(content, "M3")
    with pytest.raises(Refused, match="not the certificate of an authority"):
        trust.trust_authority(content=holder("seller").pem, stamp=STAMP)
    assert goods.column("certificates", "signs_for") == ["", "M1", "M2", "exchange"]


def test_in_the_console_trusting_needs_a_second_person_and_trusting_less_does_not(goods, signed_in):
    operator, root = signed_in("operator"), issue("Second root")
    uploads = (
        ("authority", root.pem, {}),
        ("signer", issue("Director", root).pem, {"member": "m3"}),
        ("revocationlist", revocation_list(root), {}),
    )
    for kind, content, more in uploads:
        before = goods.report("certificates")
        asked = operator.post(
            f"/signatures/{kind}/add/", {"file": SimpleUploadedFile("f", content), "send": "", **more}
        )
        assert (goods.report("certificates") == before) == (kind != "revocationlist")
        signed_in("supervisor").post(asked.headers["Location"], {"approve": ""})
    operator.post(f"/signatures/signer/{Signer.objects.latest('pk').pk}/retire/", {"send": ""})
    row = goods.one("certificates", holder="Director")
    assert (row["signs_for"], bool(row["retired"])) == ("M3", True)


def test_staff_and_signers_are_warned_before_a_list_or_a_certificate_lapses(goods, staff, broker):
    broker("M1")
    for days, addresses in ((15, set()), (13, {"broker-m1", "operator"}), (0.5, {"broker-m1", "operator"})):
        trust.warn_of_lapses(now=FAR_OFF - timedelta(days))
        told = {(notice.address.partition("@")[0], notice.subject) for notice in Notice.objects.all()}
        assert {name for name, _subject in told} & {"broker-m1", "operator", "auditor"} == addresses
        assert (("operator", "A revocation list needs renewing") in told) == (days < 1)
