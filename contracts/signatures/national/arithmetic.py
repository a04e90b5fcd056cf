"""Points of a curve y² = x³ + ax + b over a prime field, and the two equations by which a signature is verified."""

from dataclasses import dataclass
from functools import lru_cache

from contracts.signatures.national import belt

Point = tuple[int, int]
_Jacobian = tuple[int, int, int]  # x / z², y / z³. With z = 0, the point at infinity.
_INFINITY = (1, 1, 0)
VERDICTS_KEPT = 256  # The same few authorities are checked with every signature.


@dataclass(frozen=True)
class Curve:
    p: int
    a: int
    b: int
    q: int  # The order of the base point (x, y).
    x: int
    y: int
    cofactor: int = 1

    @property
    def size(self) -> int:
        """Of a coordinate, in bytes."""
        return (self.p.bit_length() + 7) // 8

    def point(self, encoded: bytes) -> Point | None:
        """A public key, or None unless it is on the curve and in the base point's group."""
        x, y = _number(encoded[: self.size]), _number(encoded[self.size :])
        if len(encoded) != 2 * self.size or max(x, y) >= self.p or (x**3 + self.a * x + self.b - y * y) % self.p:
            return None
        return (x, y) if self.cofactor == 1 or self.combined(0, self.q, (x, y)) is None else None

    def combined(self, of_base: int, of_point: int, point: Point) -> Point | None:
        """So many times the base point, and so many times another. None is the point at infinity."""
        total = _INFINITY
        for bit in reversed(range(max(of_base, of_point).bit_length())):
            total = self._doubled(total)
            if of_base >> bit & 1:
                total = self._added(total, (self.x, self.y))
            if of_point >> bit & 1:
                total = self._added(total, point)
        x, y, z = total
        if not z:
            return None
        inverse = pow(z, -1, self.p)
        return x * inverse**2 % self.p, y * inverse**3 % self.p

    def _doubled(self, point: _Jacobian) -> _Jacobian:
        (x, y, z), p = point, self.p
        yy, zz = y * y % p, z * z % p
        s, slope = 4 * x * yy % p, (3 * x * x + self.a * zz * zz) % p
        new_x = (slope * slope - 2 * s) % p
        return new_x, (slope * (s - new_x) - 8 * yy * yy) % p, 2 * y * z % p

    def _added(self, point: _Jacobian, other: Point) -> _Jacobian:
        (x, y, z), p = point, self.p
        if not z:
            return *other, 1
        zz = z * z % p
        run, rise = (other[0] * zz - x) % p, (other[1] * zz * z - y) % p
        if not run:
            return _INFINITY if rise else self._doubled(point)
        square = run * run % p
        cube, v = square * run % p, x * square % p
        new_x = (rise * rise - cube - 2 * v) % p
        return new_x, (rise * (v - new_x) - y * cube) % p, z * run % p


def _number(encoded: bytes) -> int:
    return int.from_bytes(encoded, "little")


@lru_cache(VERDICTS_KEPT)
def bign_holds(curve: Curve, key: bytes, digest: bytes, signature: bytes, hash_id: bytes) -> bool:
    """STB 34.101.45, clause 7.1. `hash_id` is the object identifier of the digest's function, in DER."""
    point, half = curve.point(key), curve.size // 2
    s0, s1 = signature[:half], _number(signature[half:])
    if point is None or len(digest) != curve.size or len(signature) != 3 * half or s1 >= curve.q:
        return False
    found = curve.combined((s1 + _number(digest)) % curve.q, _number(s0) + 2 ** (8 * half), point)
    return found is not None and belt.digest(hash_id + found[0].to_bytes(curve.size, "little") + digest)[:half] == s0


@lru_cache(VERDICTS_KEPT)
def gost_holds(curve: Curve, key: bytes, digest: bytes, signature: bytes) -> bool:
    """GOST 34.10, clause 6.2. The signature is r and then s."""
    point, q = curve.point(key), curve.q
    r, s = _number(signature[: curve.size]), _number(signature[curve.size :])
    if point is None or len(digest) != curve.size or len(signature) != 2 * curve.size or not (0 < r < q and 0 < s < q):
        return False
    inverse = pow(_number(digest) % q or 1, -1, q)
    found = curve.combined(s * inverse % q, -r * inverse % q, point)
    return found is not None and found[0] % q == r
