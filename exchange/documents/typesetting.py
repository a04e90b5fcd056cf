"""Running Typst. It takes about 0.2 MB for each row, and keeps that for its next ten documents."""

import subprocess
import sys
import threading
from functools import cache
from importlib import resources
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import typst

_ONE_AT_A_TIME = threading.Lock()


def typeset(data: str, template: str = "exchange.documents/document.typ") -> bytes:
    """`template` is a package and a file in it."""
    import typst

    package, _slash, name = template.partition("/")
    source = (resources.files(package) / name).read_bytes()
    # Tags for screen readers make a table's file thirty times larger; the workbook serves those readers better.
    return typst.compile(source, font_paths=_fonts(), sys_inputs={"data": data}, pdf_tags=False)


def typeset_apart(data: str) -> bytes:
    """For a long document: in a process of its own, whose end gives the memory back."""
    with _ONE_AT_A_TIME:
        command = [sys.executable, "-P", "-m", __name__]
        return subprocess.run(command, input=data.encode(), stdout=subprocess.PIPE, check=True).stdout


@cache
def _fonts() -> "typst.Fonts":
    """Only those that come with Typst, so that every machine sets the same page."""
    import typst

    return typst.Fonts(include_system_fonts=False)


if __name__ == "__main__":
    sys.stdout.buffer.write(typeset(sys.stdin.buffer.read().decode()))
