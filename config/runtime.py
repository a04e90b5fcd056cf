"""What the embedded servers share: where their sockets go, and taking turns to start them."""

import fcntl
import hashlib
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from config.environment import private_token
from exchange.core.errors import Refused


def socket_folder(home: Path, suffix: str = "") -> Path:
    # A socket's path is limited to about 100 bytes, which a data folder's may exceed. The path keeps
    # copies of a folder apart; the token, a new folder from a deleted one whose server still runs.
    identity = hashlib.sha256(private_token(home / "instance-id").encode() + bytes(home)).hexdigest()[:16]
    return Path(os.environ.get("TROY_RUN_DIR") or "/tmp", f"troy-{identity}{suffix}")


def make_private_folder(folder: Path, owner: int) -> None:
    try:
        folder.mkdir(mode=0o700)
        os.chown(folder, owner, -1)
    except FileExistsError:
        found = folder.lstat()
        if found.st_uid != owner or found.st_mode != stat.S_IFDIR | 0o700:
            raise Refused(f"{folder} is not a private folder of the server's user. Remove it.") from None
    except OSError as error:
        raise Refused(f"Cannot create {folder}: {error.strerror}.") from error


@contextmanager
def exclusively(lock_file: Path) -> Iterator[None]:
    with lock_file.open("w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield
