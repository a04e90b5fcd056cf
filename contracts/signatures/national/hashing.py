"""Hashing in Python takes about two seconds a megabyte, so a large input is hashed once, and in another process.

In a thread it would hold the interpreter's lock, and slow every bid that the same web process takes.
"""

import hashlib
import logging
import subprocess
import sys
import threading
from pathlib import Path

from contracts.signatures.national import hashes
from exchange.core.errors import Refused
from exchange.core.words import _

LARGE_BYTES = 32 << 10
MOST_SECONDS = 300
DIGESTS_KEPT = 256

log = logging.getLogger("troy.signatures")
_kept: dict[tuple[str, bytes], bytes] = {}
_keeping = threading.Lock()


def digest(name: str, message: bytes) -> bytes:
    if len(message) <= LARGE_BYTES:
        return hashes.FUNCTIONS[name](message)
    key = name, hashlib.sha256(message).digest()
    if found := _kept.get(key):
        return found
    found = _apart(name, message)
    with _keeping:
        _kept[key] = found
        if len(_kept) > DIGESTS_KEPT:
            del _kept[next(iter(_kept))]
    return found


def _apart(name: str, message: bytes) -> bytes:
    # Python looks for a module in the working folder first, so that must be the folder with Troy's own packages.
    command, folder = [sys.executable, "-m", hashes.__name__, name], Path(__file__).parents[3]
    try:
        done = subprocess.run(command, input=message, cwd=folder, capture_output=True, timeout=MOST_SECONDS, check=True)
    except (OSError, subprocess.SubprocessError) as error:
        log.error("hashing.failed", extra={"error": str(error)})
        raise Refused(_("The file's digest could not be calculated. Try again later.")) from None
    return done.stdout
