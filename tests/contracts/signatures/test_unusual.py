"""Valid input that is out of the ordinary. OpenSSL must take each case, and so must Troy."""

import hashlib

import pytest
from asn1crypto import parser, pem, tsp
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from contracts.signatures import services
from contracts.signatures.signing import sign
from exchange.core.errors import Refused
from tests import pki
from tests.commodities import openssl
from tests.pki import Holder, attribute, der, extension, oid, sequence
from tests.support import STAMP


def text(words, tag=0x0C):
    return der(tag, words.encode())


NAMES = {
    "a postal address": ("2.5.4.16", sequence(text("пр. Машерова, 25"), text("220029", 0x13))),
    "a postal address in one line": ("2.5.4.16", text("Минск")),
    "a unique id as PrintableString": ("2.5.4.45", text("ID-17", 0x13)),
    "a unique id as UTF8String": ("2.5.4.45", text("ID-17")),
    "a unique id as BIT STRING": ("2.5.4.45", der(0x03, b"\0\xfe\x01")),
    "a serial number as NumericString": ("2.5.4.5", text("190001", 0x12)),
    "a telephone as UTF8String": ("2.5.4.20", text("+375 17 1")),
    "a mail address in Cyrillic": ("1.2.840.113549.1.9.1", text("почта@пример.бел")),
    "a sign newer than Unicode 3.2": ("2.5.4.10", text("ТОО «₸ Trade»")),
    "scripts of both directions": ("2.5.4.10", text("Oil نفط LLC")),
    "a structure of the authority's own": ("1.2.112.1.2.1.1.5.9", sequence(der(0x80, b"\1"), pki.integer(5))),
}
DELTAS = sequence(sequence(der(0xA0, der(0xA0, text("http://127.0.0.1:9/delta.crl", 0x86)))))


@pytest.fixture
def both_take(desk, tmp_path):
    def check(signature, root, listed=None):
        assert pki.openssl_takes(tmp_path, signature, desk.document, [root], [listed or root.list()], STAMP.at)
        return desk.accept(signature)

    return check


@pytest.fixture
def own(desk):
    desk.trust(root := Holder("Root", scheme="ecdsa"))
    return desk.register(Holder("Director", root))


def key_of(holder):
    key = ec.derive_private_key(holder.secret, ec.SECP256R1())
    return key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())


@pytest.mark.parametrize("part", NAMES.values(), ids=NAMES)
def test_any_attribute_may_stand_in_the_name_of_a_signer_or_an_authority(desk, both_take, part):
    desk.trust(root := Holder(pki.name("Root", part), scheme="ecdsa"))
    own = desk.register(Holder(pki.name("Director", part), root))
    assert both_take(own.sign(desk.document), root).signer.subject.startswith("Director")
    both_take(sign(desk.document, key=key_of(own), certificate=own.der, password=str), root)


def test_extensions_that_are_not_critical_are_no_obstacle(desk, both_take, own):
    surname = der(0xA0, oid("1.2.112.1.2.1.1.1.4.2"), der(0xA0, der(0x1E, "Іваноў".encode("utf-16-be"))))
    notice = sequence(oid("1.3.6.1.5.5.7.2.2"), sequence(text("Политика")))
    for each in (
        extension("2.5.29.17", sequence(surname, der(0xA4, pki.name("Other", NAMES["a postal address"])))),
        extension("2.5.29.32", sequence(sequence(oid("1.2.112.1.2.1.1.1.3.2"), sequence(notice)))),
        extension("2.5.29.37", sequence(oid("1.2.398.3.3.4.1.2"))),
        extension("1.2.112.1.2.1.1.1.1.2", b"not even DER"),
    ):
        both_take(desk.register(Holder("Director", own.issuer, extensions=[each])).sign(desk.document), own.issuer)


def test_a_roots_policy_does_not_bind_those_below_it(desk, both_take):
    """Belarus's state root and the authority under it name different ones."""
    first, second = ([extension("2.5.29.32", sequence(sequence(oid(f"1.2.3.{number}"))))] for number in (1, 2))
    desk.trust(root := Holder("Root", scheme="ecdsa", extensions=first))
    both_take(desk.register(Holder("Director", root, extensions=second)).sign(desk.document), root)


def test_names_that_differ_only_in_such_an_attribute_are_different_names(desk):
    first, second = (pki.name("Root", ("2.5.4.16", sequence(text(town)))) for town in ("Минск", "Брест"))
    desk.trust(root := Holder(first, scheme="ecdsa"))
    with pytest.raises(Refused, match="does not lead to a root"):
        desk.register(Holder("Director", Holder(second, scheme="ecdsa", secret=root.secret)))


def test_a_signature_that_names_its_issuer_under_another_tag_is_refused_unless_openssl_takes_it(desk, own, tmp_path):
    good, root = own.sign(desk.document), own.issuer
    place = good.rindex(text("Root"))
    for tag in (0x04, 0x12, 0x13, 0x16, 0x1A, 0x2C, 0x8C):
        changed = good[:place] + bytes([tag]) + good[place + 1 :]
        if pki.openssl_takes(tmp_path, changed, desk.document, [root], [root.list()], STAMP.at):
            assert desk.accept(changed).der == changed
        else:
            assert "must include its signer's certificate" in desk.refusal(changed)


def test_a_name_with_nothing_usual_in_it_is_still_shown(desk, own):
    nameless = sequence(der(0x31, sequence(oid("2.5.4.16"), sequence(text("A")))))
    row = services.register_signer(content=Holder(nameless, own.issuer).der, member=None, stamp=STAMP)
    assert row.subject == "2.5.4.16: #30030c0141"


def test_a_full_list_that_points_to_delta_lists_is_enough_and_still_revokes(desk, both_take, own):
    root, freshest = own.issuer, [extension("2.5.29.46", DELTAS)]
    pointing = desk.register(Holder("Pointing", root, extensions=[*freshest, extension("2.5.29.31", DELTAS)]))
    desk.add_list(listed := root.list(own, extensions=freshest))
    assert bytes(both_take(pointing.sign(desk.document), root, listed).lists[0].der) == listed
    assert "has been revoked" in desk.refusal(own.sign(desk.document))


@pytest.fixture
def timestamp(tmp_path):
    """Makes a real token, by an authority under a root that the exchange does not trust."""
    purpose = extension("2.5.29.37", sequence(oid("1.3.6.1.5.5.7.3.8")), critical=True)
    clock = Holder("Clock", Holder("Another root", scheme="ecdsa"), extensions=[purpose])
    (tmp_path / "clock.pem").write_bytes(pem.armor("CERTIFICATE", clock.der) + key_of(clock))
    settings = "serial=serial\ndefault_policy=1.2.3\ndigests=sha256\nsigner_digest=sha256\ness_cert_id_alg=sha256"
    (tmp_path / "ts.cnf").write_text(f"[tsa]\ndefault_tsa=own\n[own]\n{settings}\n")

    def token(content):
        openssl(f"ts -query -sha256 -cert -digest {hashlib.sha256(content).hexdigest()} -out query", tmp_path)
        reply = openssl("ts -reply -config ts.cnf -queryfile query -signer clock.pem -inkey clock.pem", tmp_path)
        return tsp.TimeStampResp.load(reply)["time_stamp_token"].dump()

    return token


def test_a_timestamp_under_another_root_is_no_obstacle_and_excuses_nothing(desk, both_take, own, timestamp):
    of_signature = own.sign(
        desk.document, unsigned=lambda value: attribute("1.2.840.113549.1.9.16.2.14", timestamp(value))
    )
    of_document = own.sign(desk.document, more=[attribute("1.2.840.113549.1.9.16.2.20", timestamp(desk.document))])
    for signature in (of_signature, of_document):
        assert both_take(signature, own.issuer).der == signature
    desk.add_list(own.issuer.list(own))
    assert "has been revoked" in desk.refusal(of_signature)


def test_what_else_a_signature_carries_is_no_obstacle(desk, both_take, own):
    strangers = [Holder(pki.name("Clock", NAMES["a postal address"]), scheme=each).der for each in ("ecdsa", "belarus")]
    for options in (
        {"carrying": strangers},
        {"more": [attribute("1.2.112.1.2.3", text("role"))]},
        {"unsigned": lambda value: attribute("1.2.3.4", pki.NULL)},
        {"other_hashes": [sequence(oid("2.16.840.1.101.3.4.2.3"))]},
        {"outer": lambda tag, *parts: bytes([tag, 0x80]) + b"".join(parts) + b"\0\0"},  # BER, as a stream is written.
    ):
        assert both_take(own.sign(desk.document, **options), own.issuer).signer.subject == "Director"


@pytest.mark.parametrize("part", ["whole", "signed"])
def test_a_certificate_keeps_its_bytes_at_a_length_that_asn1crypto_takes_for_an_indefinite_one(
    desk, both_take, own, part
):
    """Encoded anew, it would lose the default value that is spelled out here, and its signature with it."""

    def padded(size):
        spelled_out = sequence(oid("1.2.3.4"), der(0x01, b"\0"), der(0x04, der(0x04, bytes(size))))
        return Holder("Padded", own.issuer, extensions=[spelled_out])

    def length(holder):
        contents = parser.parse(holder.der)[4]
        return len(contents if part == "whole" else parser.parse(contents)[4])

    size = 300 + (0x80 - length(padded(300))) % 256
    found = next(each for each in map(padded, [size - 1, size, size + 1] * 50) if length(each) % 256 == 0x80)
    assert bytes(both_take(desk.register(found).sign(desk.document), own.issuer).signer.der) == found.der
