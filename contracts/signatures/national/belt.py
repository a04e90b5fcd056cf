"""belt-hash, of STB 34.101.31."""

import struct
from functools import cache

H = bytes.fromhex(
    "B194BAC80A08F53B366D008E584A5DE48504FA9D1BB6C7AC252E72C202FDCE0D"
    "5BE3D61217B96181FE6786AD716B890B5CB0C0FF33C356B835C405AED8E07F99"
    "E12BDC1AE28257EC703FCCF095EE8DF1C1AB76389FE678CAF7C6F860D5BB9C4F"
    "F33C657B637C306ADD4EA7799EB23D313E98B56E27D3BCCF591E181F4C5AB793"
    "E9DEE72C8F0C0FA62DDB49F46F73964706075316ED247A3739CBA38303A98BF6"
    "92BD9B1CE5D141015445FBC95E4D0EF2682080AA227D642F2687F93490405511"
    "BE32971343FC9A48A02A885F194B09A17ECDA4D01544AF8CA58450BF66D2E88A"
    "A2D7465242A8DFB36974C551EB232921D4EFD9B43A622875911410EA776CDA1D"
)
_ONES = 0xFFFF_FFFF
_EIGHT_WORDS = struct.Struct("<8I")

Words = tuple[int, ...]


@cache
def _tables() -> tuple[memoryview, ...]:
    """G5, G13 and G21, each as two tables: for a word's low half and for its high half."""
    halves = [H[high] << 8 | H[low] for high in range(256) for low in range(256)]

    def turned(by: int) -> memoryview:
        words = [(half << by | half >> 32 - by) & _ONES for half in halves]
        return memoryview(struct.pack(f"{len(words)}I", *words)).cast("I")

    return tuple(turned((by + place) % 32) for by in (5, 13, 21) for place in (0, 16))


def _encrypt(a: int, b: int, c: int, d: int, key: Words) -> Words:
    """belt-block. Carries past 32 bits never reach the lower ones, so they are cut off only where a word is read."""
    low5, high5, low13, high13, low21, high21 = _tables()
    keys = iter(key * 7)
    for number, k1, k2, k3, k4, k5, k6, k7 in zip(range(1, 9), *[keys] * 7, strict=False):
        u = a + k1
        b ^= low5[u & 0xFFFF] ^ high5[u >> 16 & 0xFFFF]
        u = d + k2
        c ^= low21[u & 0xFFFF] ^ high21[u >> 16 & 0xFFFF]
        u = b + k3
        a = a - (low13[u & 0xFFFF] ^ high13[u >> 16 & 0xFFFF]) & _ONES
        u = b + c + k4
        e = low21[u & 0xFFFF] ^ high21[u >> 16 & 0xFFFF] ^ number
        c = c - e & _ONES
        u = c + k5
        d += low13[u & 0xFFFF] ^ high13[u >> 16 & 0xFFFF]
        u = a + k6
        b = (b + e) ^ low21[u & 0xFFFF] ^ high21[u >> 16 & 0xFFFF]
        u = d + k7
        a, b, c, d = b, d, a, c ^ low5[u & 0xFFFF] ^ high5[u >> 16 & 0xFFFF]
    return b & _ONES, d & _ONES, a & _ONES, c & _ONES


def _mixed(block: Words, key: Words) -> Words:
    a, b, c, d = block
    w, x, y, z = _encrypt(a, b, c, d, key)
    return a ^ w, b ^ x, c ^ y, d ^ z


def _compress(block: Words, state: Words) -> tuple[Words, Words]:
    a, b, c, d, e, f, g, h = state
    w, x, y, z = inner = _mixed((a ^ e, b ^ f, c ^ g, d ^ h), block)
    first = _mixed(block[:4], (w, x, y, z, e, f, g, h))
    return inner, first + _mixed(block[4:], (w ^ _ONES, x ^ _ONES, y ^ _ONES, z ^ _ONES, a, b, c, d))


def digest(message: bytes) -> bytes:
    state, a, b, c, d = _EIGHT_WORDS.unpack(H[:32]), 0, 0, 0, 0
    for block in _EIGHT_WORDS.iter_unpack(message + bytes(-len(message) % 32)):
        (w, x, y, z), state = _compress(block, state)
        a, b, c, d = a ^ w, b ^ x, c ^ y, d ^ z
    length = struct.unpack("<4I", (8 * len(message)).to_bytes(16, "little"))
    return _EIGHT_WORDS.pack(*_compress((*length, a, b, c, d), state)[1])
