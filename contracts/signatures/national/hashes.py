"""The hash functions by name. As a program, it hashes its standard input with the one that is named."""

import os
import sys
from collections.abc import Callable
from functools import partial

from contracts.signatures.national import bash, belt, streebog

FUNCTIONS: dict[str, Callable[[bytes], bytes]] = {
    "belt-hash": belt.digest,
    **{f"bash{bits}": partial(bash.digest, size=bits // 8) for bits in (256, 384, 512)},
    **{f"streebog{bits}": partial(streebog.digest, size=bits // 8) for bits in (256, 512)},
}

if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(5)  # Bids go first.
    sys.stdout.buffer.write(FUNCTIONS[sys.argv[1]](sys.stdin.buffer.read()))
