"""The national hashes and equations, against the standards' own examples, real samples and OpenSSL's GOST engine."""

import random
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from contracts.signatures import engines, formats, primitives
from contracts.signatures.national import arithmetic, belt, curves, hashes
from contracts.signatures.national.arithmetic import Curve
from tests.commodities import openssl
from tests.pki import SCHEMES, damaged, need_gost_engine, oid, times_base

BELT_HASH = oid("1.2.112.0.2.0.34.101.31.81")
BIGN_KEY = bytes.fromhex(
    "BD1A5650179D79E03FCEE49D4C2BD5DDF54CE46D0CF11E4FF87BF7A890857FD0"
    "7AC6A60361E8C8173491686D461B2826190C2EDA5909054A9AB84D2AB9D99A90"
)
CURVES = {name: curve for name, curve in vars(curves).items() if isinstance(curve, Curve)}


def little(number, size):
    return number.to_bytes(size, "little")


@pytest.mark.parametrize(
    ("name", "length", "start"),
    [
        # STB 34.101.31, annex A. The messages are the first bytes of the table H.
        ("belt-hash", 13, "ABEF9725D4C5A83597A367D14494CC2542F20F659DDFECC961A3EC550CBA8C75"),
        ("belt-hash", 32, "749E4C3653AECE5E48DB4761227742EB6DBE13F4A80F7BEFF1A9CF8D10EE7786"),
        ("belt-hash", 48, "9D02EE446FB6A29FE5C982D4B13AF9D3E90861BC4CEF27CF306BFB0B174A154A"),
        # STB 34.101.77, annex A, to the first 32 bytes.
        ("bash256", 0, "114C3DFAE373D9BCBC3602D6386F2D6A2059BA1BF9048DBAA5146A6CB775709D"),
        ("bash256", 127, "3D7F4EFA00E9BA33FEED259986567DCF5C6D12D51057A968F14F06CC0F905961"),
        ("bash256", 128, "D7F428311254B8B2D00F7F9EEFBD8F3025FA87C4BABD1BDDBE87E35B7AC80DD6"),
        ("bash256", 135, "1393FA1B65172F2D18946AEAE576FA1CF54FDD354A0CB2974A997DC4865D3100"),
        ("bash384", 95, "64334AF830D33F63E9ACDFA184E32522103FFF5C6860110A2CD369EDBC04387C"),
        ("bash384", 96, "D06EFBC16FD6C0880CBFC6A4E3D65AB101FA82826934190FAABEBFBFFEDE93B2"),
        ("bash384", 108, "FF763296571E2377E71A1538070CC0DE88888606F32EEE6B082788D246686B00"),
        ("bash512", 63, "2A66C87C189C12E255239406123BDEDBF19955EAF0808B2AD705E249220845E2"),
        ("bash512", 64, "07ABBF8580E7E5A321E9B940F667AE209E2952CEF557978AE743DB086BAB4885"),
        ("bash512", 127, "526073918F97928E9D15508385F42F03ADE3211A23900A30131F8A1E3E1EE21C"),
        ("bash512", 192, "8724C7FF8A2A83F22E38CB9763777B96A70ABA3444F214C763D93CD6D19FCFDE"),
    ],
)
def test_the_belarusian_hashes_give_the_standards_examples(name, length, start):
    assert hashes.FUNCTIONS[name](belt.H[:length])[:32] == bytes.fromhex(start)


def test_streebog_gives_the_standards_first_example():
    message = b"012345678901234567890123456789012345678901234567890123456789012"
    assert hashes.FUNCTIONS["streebog256"](message).hex() == (
        "9d151eefd8590b89daa6ba6cb74af9275dd051026bb149a452fd84e5e57b5500"
    )
    assert hashes.FUNCTIONS["streebog512"](message).hex() == (
        "1b54d01a4af5b9d5cc3d86d68d285462b19abc2475222f35c085122be4ba1ffa"
        "00ad30f8767b3a82384c6574f024c311e2a481332b08ef7f41797891c1646f48"
    )


@pytest.mark.parametrize("bits", [256, 512])
def test_streebog_agrees_with_openssl_at_each_edge_of_a_block(bits, tmp_path):
    need_gost_engine()
    draw = random.Random(bits)
    messages = [*(draw.randbytes(size) for size in (0, 1, 63, 64, 65, 128, 5_000)), b"\xff" * 192]  # The last carries.
    for number, message in enumerate(messages):
        (tmp_path / str(number)).write_bytes(message)
    theirs = openssl(f"dgst -engine gost -md_gost12_{bits} -binary 0 1 2 3 4 5 6 7", tmp_path)
    assert b"".join(map(hashes.FUNCTIONS[f"streebog{bits}"], messages)) == theirs


@pytest.mark.parametrize(
    ("length", "signature"),
    [
        # STB 34.101.45, annex Г.
        (13, "E36B7F0377AE4C524027C387FADF1B20CE72F1530B71F2B5FD3A8C584FE2E1AED20082E30C8AF65011F4FB54649DFD3D"),
        (48, "47A63C8B9C936E94B5FAB3D9CBD78366290F3210E163EEC8DB4E921E8479D4138F112CC23E6DCE65EC5FF21DF4231C28"),
    ],
)
def test_bign_takes_the_standards_examples_and_nothing_near_them(length, signature):
    good = [BIGN_KEY, belt.digest(belt.H[:length]), bytes.fromhex(signature), BELT_HASH]
    assert arithmetic.bign_holds(curves.BIGN_256, *good)
    for place, part in enumerate(good):
        for changed in (damaged(part, 0), damaged(part), part[:-1], part + b"\0"):
            assert not arithmetic.bign_holds(curves.BIGN_256, *good[:place], changed, *good[place + 1 :])


def test_bign_refuses_a_part_past_the_order_and_a_sum_at_infinity():
    """With a secret chosen so that s1 is 5, s1 + q still fits its 32 bytes and would solve the equation."""
    curve, digest, once = curves.BIGN_256, belt.digest(b"x"), 77
    s0, h = belt.digest(BELT_HASH + little(times_base(curve, once)[0], 32) + digest)[:16], int.from_bytes(digest[::-1])
    secret = (once - h - 5) * pow(int.from_bytes(s0 + b"\1", "little"), -1, curve.q) % curve.q
    key = b"".join(little(each, 32) for each in times_base(curve, secret))
    holds = [
        arithmetic.bign_holds(curve, key, digest, s0 + little(s1, 32), BELT_HASH)
        for s1 in (5, 5 + curve.q, (5 - once) % curve.q)
    ]
    assert holds == [True, False, False]


def test_gost_takes_the_standards_example_and_no_part_out_of_range():
    """GOST R 34.10-2012, example 1 (RFC 7091, section 7), on its own curve."""
    curve = Curve(
        p=2**255 + 0x431,
        a=7,
        b=0x5FBFF498AA938CE739B8E022FBAFEF40563F6E6A3472FC2A514C0CE9DAE23B7E,
        q=0x8000000000000000000000000000000150FE8A1892976154C59CFC193ACCF5B3,
        x=2,
        y=0x8E2A8A0E65147D4BD6316030E16D19C85C97F0A9CA267122B96ABBCEA7E8FC8,
    )
    x = 0x7F2B49E270DB6D90D8595BEC458B50C58585BA1D4E9B788F6689DBD8E56FD80B
    y = 0x26F1B489D6701DD185C8413A977B3CBBAF64D1C593D26627DFFB101A87FF77DA
    e = 0x2DFBC1B372D89A1188C09C52E0EEC61FCE52032AB1022E8E67ECE6672B043EE5
    r = 0x41AA28D2F1AB148280CD9ED56FEDA41974053554A42767B83AD043FD39DC0493
    s = 0x01456C64BA4642A1653C235A98A60249BCD6D3F746B631DF928014F6C5BF9C40

    def holds(x=x, y=y, e=e, r=r, s=s):
        return arithmetic.gost_holds(curve, little(x, 32) + little(y, 32), little(e, 32), little(r, 32) + little(s, 32))

    assert holds()
    changes = [{"r": 0, "s": 0}, {"r": r + curve.q}, {"s": s + curve.q}, {"s": 0}, {"e": e + 1}, {"r": s, "s": r}]
    assert not any(holds(**change) for change in [*changes, {"y": y + 1}, {"x": x + curve.p}, {"x": 0, "y": 0}])


@pytest.mark.parametrize("curve", CURVES.values(), ids=CURVES)
def test_each_curves_base_point_has_the_stated_order(curve):
    base = (curve.x, curve.y)
    assert curve.point(little(curve.x, curve.size) + little(curve.y, curve.size)) == base
    assert curve.combined(curve.q - 5, 5, base) is None
    assert curve.combined(1, 1, base) == times_base(curve, 2)
    assert (curve.cofactor * curve.q - curve.p - 1) ** 2 <= 4 * curve.p  # Hasse's bound.


def test_a_point_of_the_curve_outside_the_base_points_group_is_no_key():
    curve = SCHEMES["kazakhstan-256"].curve
    roots = ((x, pow(x**3 + curve.a * x + curve.b, (curve.p + 1) // 4, curve.p)) for x in range(40))
    points = [little(x, 32) + little(y, 32) for x, y in roots]
    on_curve = [point for point in points if replace(curve, cofactor=1).point(point)]
    assert 0 < sum(bool(curve.point(point)) for point in on_curve) < len(on_curve) / 2  # One in four is in it.


def test_the_real_certificates_list_and_signature_verify(shared):
    read = {path.name: path.read_bytes() for path in (shared / "signatures").iterdir()}
    root, second, nca = (formats.certificate(read[f"{each}.cer"]) for each in ("kuc", "ruc", "nca_gost2015_test"))
    listed, signature = (
        formats.revocation_list(read["nca_gost2022_test.crl"]),
        formats.signature(read["kazakh-test.p7s"]),
    )
    assert [primitives.has_signed(*pair) for pair in ((root, root), (root, second), (second, root))] == [
        True,
        True,
        False,
    ]
    assert formats.revoked_serials(listed) >= {0x0FD51BA7059261AE60CC621F316DB4EF0EF4BA14}
    trust, at = engines.Trust([nca], [listed]), datetime(2022, 9, 28, tzinfo=UTC)
    verdicts = [engines.check(signature, document, trust, at).name for document in (b"test123", b"test124")]
    assert verdicts == ["GOOD", "OTHER_BYTES"]
