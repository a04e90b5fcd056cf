"""bash-hash, of STB 34.101.77."""

import struct
from itertools import accumulate
from operator import itemgetter

_ONES = 0xFFFF_FFFF_FFFF_FFFF
_STATE = struct.Struct("<24Q")
_COLUMNS = [(j, j + 8, j + 16, *(turn * 7**j % 64 for turn in (8, 53, 14, 1))) for j in range(8)]
_SHUFFLED = itemgetter(15, 10, 9, 12, 11, 14, 13, 8, 17, 16, 19, 18, 21, 20, 23, 22, 6, 3, 0, 5, 2, 7, 4, 1)
_CONSTANTS = list(
    accumulate(range(23), lambda last, _round: last >> 1 ^ (last & 1) * 0xDC2BE1997FE0D8AE, initial=0x3BF5080AC8BA94B1)
)


def _sponge(state: bytes) -> bytes:
    """bash-f, with bash-s written into it."""
    words = list(_STATE.unpack(state))
    for constant in _CONSTANTS:
        for top, middle, bottom, m1, n1, m2, n2 in _COLUMNS:
            a, b, c = words[top], words[middle], words[bottom]
            x = a ^ b ^ c
            t = b ^ (x << n1 & _ONES | x >> 64 - n1)
            y = t ^ (a << m1 & _ONES | a >> 64 - m1)
            z = c ^ (c << m2 ^ t << n2) & _ONES ^ c >> 64 - m2 ^ t >> 64 - n2
            words[top], words[middle], words[bottom] = x ^ (z ^ _ONES | y), y ^ (x | z), z ^ x & y
        words = list(_SHUFFLED(words))
        words[23] ^= constant
    return _STATE.pack(*words)


def digest(message: bytes, size: int) -> bytes:
    """`size` is the digest's, in bytes: 32, 48 or 64."""
    rate = _STATE.size - 2 * size
    padded = message + b"\x40" + bytes(-(len(message) + 1) % rate)
    state = _STATE.pack(*[0] * 23, size)
    for start in range(0, len(padded), rate):
        state = _sponge(padded[start : start + rate] + state[rate:])
    return state[:size]
