"""A local key, as commands take it."""

import getpass
import os
import sys
from argparse import ArgumentParser
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from contracts.signatures.signing import sign
from exchange.core.commands import read_file
from exchange.core.words import _


def add_key_arguments(parser: ArgumentParser) -> None:
    said = _("PEM or PKCS #12; its password is asked for, or read from TROY_KEY_PASSWORD")
    parser.add_argument("--key", required=True, type=Path, help=said)
    parser.add_argument(
        "--cert", "--certificate", type=Path, help=_("the key's certificate, unless it is in the PKCS #12")
    )


def signer_of(key: Path, certificate: Path | None) -> Callable[[bytes], bytes]:
    """It asks for the password once at most."""

    @cache
    def password() -> str:
        given = os.environ.get("TROY_KEY_PASSWORD")
        return getpass.getpass(_("The key's password: ")) if given is None and sys.stdin.isatty() else given or ""

    own = read_file(certificate, most_mb=1) if certificate else None
    return partial(sign, key=read_file(key, most_mb=1), certificate=own, password=password)
