"""National signatures, chains and lists are held to the same rules as ECDSA's, with nothing installed beside Troy."""

import random
import shlex
import subprocess
import sys
from datetime import UTC, datetime

import psycopg
import pytest
from django.db import connection

from contracts.fulfilment.verification import check_signatures
from contracts.signatures import engines, formats, services
from contracts.signatures.models import Authority
from contracts.signatures.national import hashing
from exchange.core.differences import Difference
from exchange.core.errors import Refused
from exchange.core.locks import BOOKS_LOCK
from exchange.core.stamp import Stamp
from exchange.members.viewers import EXCHANGE
from tests import pki
from tests.commodities import openssl
from tests.pki import FAR_OFF, LONG_AGO, Holder, attribute, damaged, der, extension, oid, sequence
from tests.processes import ROOT
from tests.support import STAMP, database_url, sql

LAST_YEAR = datetime(2024, 6, 1, tzinfo=UTC)
UNKNOWN = extension("1.2.3.4", pki.NULL, critical=True)
MAIN = ["ecdsa", "belarus", "kazakhstan", "russia"]
SEEN_BY_OPENSSL = {"ecdsa", "russia"} if pki.has_gost_engine() else {"ecdsa"}


def signer_under(desk, scheme):
    root = Holder("Root", scheme=scheme)
    desk.trust(root)
    return desk.register(Holder("Director", root))


@pytest.mark.parametrize("first", ["pass", "import pyhanko_certvalidator"])
def test_a_national_certificate_is_read_in_a_fresh_process_whatever_was_imported_first(first):
    program = (
        f"{first}; import sys; from django.conf import settings; settings.configure(USE_I18N=False); "
        "from contracts.signatures import formats; "
        "print(*(formats.algorithm_of(formats.certificate(bytes.fromhex(each))) for each in sys.argv[1:]))"
    )
    schemes = ("belarus", "kazakhstan", "russia", "unknown")
    roots = [Holder("Root", scheme=scheme).der.hex() for scheme in schemes]
    done = subprocess.run([sys.executable, "-c", program, *roots], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.split() == [pki.SCHEMES[scheme].key for scheme in schemes], done.stderr


@pytest.mark.slow
def test_the_command_trusts_belaruss_real_authorities_and_not_a_damaged_copy(troy, shared, tmp_path):
    root, second = (shared / "signatures" / name for name in ("kuc.cer", "ruc.cer"))
    if formats.certificate(second.read_bytes()).not_valid_after < datetime.now(UTC):
        pytest.skip("the sample has expired, and the command goes by the real clock")
    (tmp_path / "damaged").write_bytes(damaged(second.read_bytes()))
    assert "Корневой удостоверяющий центр ГосСУОК" in troy("certificate", "authority", root).stdout
    assert "signature on it is damaged" in troy("certificate", "authority", tmp_path / "damaged", status=1).stderr
    assert "Республиканский удостоверяющий центр ГосСУОК" in troy("certificate", "authority", second).stdout


def test_the_real_kazakh_signature_is_accepted(desk, shared):
    """The samples lack their root, so a root of ours certifies the real authority's name and key."""
    read = {path.suffix: path.read_bytes() for path in (shared / "signatures").iterdir() if "uc." not in path.name}
    real, root = formats.certificate(read[".cer"]), Holder("Root", scheme="kazakhstan")
    then = Stamp("test", datetime(2022, 9, 28, tzinfo=UTC))
    desk.trust(root)
    again = Holder(real.subject.dump(), root, authority=True, key=real.public_key.dump())
    services.trust_authority(content=again.der, stamp=then)
    with pytest.raises(Refused, match="signature on it is damaged"):
        desk.add_list(damaged(read[".crl"]))
    assert desk.add_list(read[".crl"]).revoked == 6
    own = formats.signature(read[".p7s"]).certificate.dump()
    services.register_signer(content=own, member=EXCHANGE.member("M1"), stamp=then)
    accepted = desk.accept(read[".p7s"], b"test123", at=then.at)
    assert (accepted.algorithm, accepted.signer.subject[:7]) == ("GOST 34.10-2015, streebog512", "ТЕСТТОВ")
    assert "does not match the document's bytes" in desk.refusal(read[".p7s"], b"test124", at=then.at)


@pytest.mark.parametrize("scheme", sorted(pki.SCHEMES.keys() - {"unknown"}))
def test_a_signature_is_accepted_in_each_form_that_programs_write(desk, scheme):
    own, document = signer_under(desk, scheme), desk.document
    kind = own.scheme
    reference = sequence(sequence(oid(kind.hash)), der(0x04, kind.digest(own.der)))
    forms = [{}, {"attributes": []}, {"more": [attribute("1.2.840.113549.1.9.16.2.47", sequence(sequence(reference)))]}]
    if scheme != "ecdsa":
        forms.append({"algorithm": sequence(oid(kind.key), pki.NULL)})
    if scheme.startswith("belarus"):
        forms.append({"algorithm": sequence(oid(pki.BY + "45.11"), oid(kind.hash))})
    for form in forms:
        signature = own.sign(document, **form)
        assert desk.accept(signature).algorithm.endswith(f", {kind.hash_name}")
        assert "does not match the document's bytes" in desk.refusal(signature, document + b" ")
        assert "of an earlier version" in desk.refusal(signature, b"new", earlier=[b"oldest", document])


@pytest.mark.parametrize(
    ("bits", "curve"), [*((256, each) for each in ("A", "B", "C", "XA", "XB", "TCA")), *((512, each) for each in "ABC")]
)
def test_a_gost_signature_made_by_openssl_is_accepted_on_each_curve(desk, tmp_path, bits, curve):
    pki.need_gost_engine()
    (tmp_path / "index").touch()
    (tmp_path / "contract").write_bytes(desk.document)
    (tmp_path / "ca.cnf").write_text(f"[ca]\ndefault_ca=own\n[own]\ndatabase=index\ndefault_md=md_gost12_{bits}\n")
    for name, issuer in (("root", ""), ("own", "-CA root.pem -CAkey root.key -addext basicConstraints=CA:FALSE")):
        key = f"-newkey gost2012_{bits} -pkeyopt paramset:{curve} -noenc -keyout {name}.key"
        openssl(f"req -engine gost -x509 {key} -subj /CN=GOST-{name} {issuer} -out {name}.pem", tmp_path)
    listed = openssl("ca -engine gost -config ca.cnf -gencrl -crldays 1 -keyfile root.key -cert root.pem", tmp_path)
    sign = "cms -engine gost -sign -binary -cades -in contract -inkey own.key -signer own.pem -outform DER"
    signature, now = openssl(sign, tmp_path), Stamp("test", datetime.now(UTC))
    services.trust_authority(content=(tmp_path / "root.pem").read_bytes(), stamp=now)
    services.add_revocation_list(content=listed, stamp=now)
    services.register_signer(content=(tmp_path / "own.pem").read_bytes(), member=EXCHANGE.member("M1"), stamp=now)
    assert desk.accept(signature, at=now.at).algorithm == f"GOST R 34.10-2012, streebog{bits}"
    assert "is damaged" in desk.refusal(damaged(signature), at=now.at)


@pytest.mark.parametrize("scheme", MAIN)
def test_a_signature_that_contradicts_itself_is_damaged(desk, scheme):
    own, document = signer_under(desk, scheme), desk.document
    kind, digest = own.usual_attributes(document)
    other_hash = "2.16.840.1.101.3.4.2.3" if scheme == "ecdsa" else pki.SCHEMES["ecdsa"].hash
    others = sequence(sequence(sequence(sequence(oid(own.scheme.hash)), der(0x04, own.scheme.digest(own.issuer.der)))))
    guard = sequence(sequence(oid(other_hash)), der(0xA1, oid(own.scheme.signature)))
    faults = {
        "another key": {"secret": own.secret + 1},
        "no content type": {"attributes": [digest]},
        "no digest": {"attributes": [kind]},
        "two digests": {"attributes": [kind, digest, own.usual_attributes(b"other")[1]]},
        "an empty digest": {"attributes": [kind, attribute(pki.MESSAGE_DIGEST)]},
        "another content type": {"content_type": "1.2.840.113549.1.9.16.1.4"},
        "a content type that nothing signs": {"content_type": "1.2.840.113549.1.9.16.1.4", "attributes": []},
        "another hash": {"hash": other_hash},
        "another standard": {"algorithm": pki.SCHEMES["belarus-384"].algorithm},
        "another certificate": {"more": [attribute("1.2.840.113549.1.9.16.2.47", others)]},
        "another guarded algorithm": {"more": [attribute("1.2.840.113549.1.9.52", guard)]},
    }
    said = {fault: desk.refusal(own.sign(document, **options))[:24] for fault, options in faults.items()}
    assert said == dict.fromkeys(faults, "The signature is damaged")


def names_only(text):
    return extension("2.5.29.30", sequence(der(0xA0, sequence(der(0xA4, pki.name(text))))), critical=True)


@pytest.mark.parametrize("scheme", MAIN)
def test_a_chain_keeps_to_its_constraints_as_in_openssl(desk, scheme, tmp_path):
    cases = {
        "sound": ({"depth": 2}, {"depth": 1}, {}),
        "the root's length": ({"depth": 1}, {}, {}),
        "an authority's length": ({}, {"depth": 0}, {}),
        "the root may not certify": ({"usage": pki.LISTS}, {}, {}),
        "an authority may not certify": ({}, {"usage": pki.LISTS}, {}),
        "the root's names": ({"extensions": [names_only("Other")]}, {}, {}),
        "an authority's names": ({}, {"extensions": [names_only("Other")]}, {}),
        "the root's extension": ({"extensions": [UNKNOWN]}, {}, {}),
        "an authority's extension": ({}, {"extensions": [UNKNOWN]}, {}),
        "the signer's extension": ({}, {}, {"extensions": [UNKNOWN]}),
    }
    for case, (of_root, of_upper, of_signer) in cases.items():
        Authority.objects.update(retired_at=STAMP.at)
        root = Holder(f"Root: {case}", scheme=scheme, **of_root)
        upper = Holder(f"Upper: {case}", root, authority=True, **of_upper)
        chain = [root, upper, Holder(f"Lower: {case}", upper, authority=True)]
        desk.trust(*chain)
        signature = desk.register(Holder("Director", chain[-1], **of_signer)).sign(desk.document)
        if case == "sound":
            assert len(desk.accept(signature).authorities) == 3
        else:
            assert "breaks an authority's constraint" in desk.refusal(signature), case
        if scheme in SEEN_BY_OPENSSL:
            lists = [each.list() for each in chain]
            assert pki.openssl_takes(tmp_path, signature, desk.document, chain, lists, STAMP.at) == (case == "sound")


@pytest.mark.parametrize("scheme", MAIN)
def test_a_certificate_must_be_current_fit_and_truly_issued(desk, scheme):
    own = signer_under(desk, scheme)
    root, revoked, forged = own.issuer, desk.register(Holder("Gone", own.issuer)), Holder("Forged", own.issuer)
    forged.der = damaged(forged.der)
    desk.add_list(root.list(revoked))
    holders = {
        "has been revoked": revoked,
        "signature on it is damaged": forged,
        "was made with another key": Holder("Director", Holder("Root", scheme=scheme)),
        "issued by Director, which does not lead": Holder("Clerk", own),
        "expired on": Holder("Old", root, valid=(LONG_AGO, LAST_YEAR)),
        "not for signing": Holder("Unfit", root, usage=pki.AGREES),
        "is not registered": Holder("Stranger", root),
    }
    if curve := own.scheme.curve:
        holders["not a point of its curve"] = Holder("Off", root, key=own.scheme.key_info(curve.x, curve.y + 1))
    for cause, holder in holders.items():
        assert cause in desk.refusal(holder.sign(desk.document))
    assert desk.accept(own.sign(desk.document)).signer.subject == "Director"


def test_a_chain_may_mix_algorithms(desk):
    root = Holder("Root", scheme="belarus-512")
    middle = Holder("Middle", root, scheme="kazakhstan", authority=True)
    desk.trust(root, middle)
    own = desk.register(Holder("Director", middle, scheme="ecdsa"))
    assert desk.accept(own.sign(desk.document)).algorithm == "ec, sha256"


@pytest.mark.parametrize("scheme", ["belarus", "kazakhstan"])
def test_no_change_of_one_byte_in_a_national_signature_is_accepted(desk, scheme):
    good, draw = signer_under(desk, scheme).sign(desk.document), random.Random(1)
    versions = {good.index(pki.integer(1)) + 2, good.rindex(pki.integer(1) + b"\x30") + 2}  # Nothing signs these.
    for place in draw.sample(sorted(set(range(len(good))) - versions), 60):
        assert desk.refusal(good[:place] + bytes([good[place] ^ draw.randrange(1, 256)]) + good[place + 1 :])


def test_a_contract_is_signed_by_both_nations_and_verify_checks_it_again(goods, desk, settings):
    goods.deal()
    for party, member, scheme in (("seller", "M1", "belarus"), ("buyer", "M2", "kazakhstan")):
        desk.trust(root := Holder(f"Root of {scheme}", scheme=scheme))
        goods.register((own := Holder(party, root)).der, member)
        goods.submit(party, own.sign(goods.document()))
    steps = goods.sign("exchange").steps.exclude(signature=None).order_by("id")
    names = ["STB 34.101.45, belt-hash", "GOST 34.10-2015, streebog512", "ec, sha256"]
    assert ([step.algorithm for step in steps], goods.contract().state) == (names, "registered")
    settings.TROY_VERIFIER = ["false"]  # It came later, and is not asked.
    check_signatures()
    sql("SET LOCAL session_replication_role = replica")
    steps.filter(pk=steps[0].pk).update(signature=damaged(bytes(steps[0].signature)))
    with pytest.raises(Difference, match="a signature does not match"):
        check_signatures()


def test_only_what_troy_checked_itself_is_checked_again(desk):
    own = signer_under(desk, "belarus")
    accepted = desk.accept(own.sign(desk.document))
    trust = engines.Trust([formats.certificate(own.issuer.der)], [formats.revocation_list(own.issuer.list())])
    unsigned = engines.Trust(trust.authorities, [formats.revocation_list(damaged(own.issuer.list()))])

    def was_good(document=desk.document, trust=trust, name=accepted.algorithm):
        return engines.was_good(formats.signature(accepted.der), document, trust, STAMP.at, recorded_as=name)

    assert [was_good(), was_good(b"other"), was_good(trust=unsigned)] == [True, False, False]
    assert was_good(b"other", name=f"{own.scheme.key}, {own.scheme.hash}")  # The outside verifier's word stands.


def test_the_outside_verifier_wins_where_it_is_set(desk, settings):
    own, document = signer_under(desk, "belarus"), desk.document
    common = desk.register(Holder("Common", own.issuer, scheme="ecdsa"))
    settings.TROY_VERIFIER = ["false"]
    for each in (own, common):
        assert "verifier of national algorithms found" in desk.refusal(each.sign(document))
    assert desk.accept(signer_under(desk, "ecdsa").sign(document)).algorithm == "ec, sha256"
    settings.TROY_VERIFIER = ["true"]
    assert desk.accept(own.sign(b"what only it can read")).algorithm == f"{own.scheme.key}, {own.scheme.hash}"
    desk.add_list(own.issuer.list(own))
    assert "has been revoked" in desk.refusal(own.sign(document))


def test_the_manuals_verifier_checks_a_gost_signature(desk, settings, tmp_path):
    pki.need_gost_engine()
    signature = signer_under(desk, "russia").sign(desk.document)
    settings.TROY_VERIFIER = [str(tmp_path / "absent")]
    assert "did not run" in desk.refusal(signature)
    manual = (ROOT / "docs/signatures.md").read_text()
    settings.TROY_VERIFIER = shlex.split(manual.split("TROY_VERIFIER='")[1].partition("'")[0])
    assert "verifier of national algorithms found that the signature does not match" in desk.refusal(signature, b"x")
    assert desk.accept(signature).signer.subject == "Director"


def test_an_algorithm_that_troy_does_not_know_needs_the_verifier(desk, settings):
    with pytest.raises(Refused, match=r"1\.2\.398\.3\.10\.1\.1\.1\.1\. Troy cannot check it"):
        signer_under(desk, "unknown")
    settings.TROY_VERIFIER = ["true"]
    signature = signer_under(desk, "unknown").sign(desk.document)
    assert [each.is_checked for each in desk.accept(signature).lists] == [False]
    settings.TROY_VERIFIER = []
    assert "has set no verifier" in desk.refusal(signature)


@pytest.fixture
def hashed_apart(monkeypatch):
    """The sizes of what went to another process."""
    sizes, real = [], hashing._apart
    monkeypatch.setattr(hashing, "_apart", lambda name, message: sizes.append(len(message)) or real(name, message))
    monkeypatch.setattr(hashing, "_kept", {})
    return sizes


def test_a_large_document_is_hashed_once_and_only_for_the_partys_own_good_signature(desk, hashed_apart):
    own, large = signer_under(desk, "belarus"), bytes(40_000)
    good = own.sign(large)
    assert "is not registered" in desk.refusal(Holder("Stranger", own.issuer).sign(b"", attributes=[]), large)
    assert "is damaged" in desk.refusal(damaged(good), large)
    assert hashed_apart == []
    assert "does not match" in desk.refusal(own.sign(b"other"), large, earlier=[bytes(2 << 20)])
    desk.accept(good, large)
    assert hashed_apart == [40_000]


def test_a_party_has_one_large_document_hashed_at_a_time(desk, hashed_apart):
    own = signer_under(desk, "kazakhstan")
    job = f"signature:{EXCHANGE.member('M1').pk}"
    with psycopg.connect(database_url(connection.settings_dict["NAME"])) as other:
        other.execute("SELECT pg_advisory_xact_lock(%s, hashtext(%s))", [BOOKS_LOCK, job])
        assert "still being checked" in desk.refusal(own.sign(b""), bytes(40_000))
        padded = own.sign(desk.document, more=[attribute("1.2.3", der(0x04, bytes(33_000)))])
        assert "still being checked" in desk.refusal(padded)
        desk.accept(own.sign(desk.document))
    assert hashed_apart == []


def test_a_large_list_is_hashed_when_it_is_added_and_not_for_a_signature(desk, hashed_apart):
    own = signer_under(desk, "kazakhstan")
    entries = b"".join(sequence(pki.integer(number), pki.time(LONG_AGO)) for number in range(1, 2_001))
    assert desk.add_list(own.issuer.list(entries=entries, valid=(LAST_YEAR, FAR_OFF))).revoked == 2_000
    hashing._kept.clear()
    desk.accept(own.sign(desk.document))
    assert len(hashed_apart) == 1


def test_a_failure_to_hash_is_not_blamed_on_the_signature(desk, monkeypatch, tmp_path):
    signature = signer_under(desk, "belarus").sign(b"")
    monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    assert "could not be calculated. Try again later" in desk.refusal(signature, bytes(50_000))
