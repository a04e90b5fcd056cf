"""Telling a text file's encoding.

Statistical detectors are fooled by short Cyrillic files, so the order is fixed: a byte-order mark,
UTF-16, UTF-8, then cp1251 if the text reads as Russian.
"""

import codecs
import io
import re
from collections.abc import Iterator
from typing import IO

from exchange.core.codes import CYRILLIC_TWINS
from exchange.core.errors import Refused
from exchange.core.words import _

BLOCK_BYTES = 1 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_CYRILLIC_WORD = re.compile(rb"(?:[\xd0\xd1][\x80-\xbf]){3}")
_TWINS = CYRILLIC_TWINS + CYRILLIC_TWINS.lower()
_LATIN = "[A-HJ-Za-hj-z]"  # Not i, which is often typed for the Belarusian letter.
_ONLY_CYRILLIC = f"(?![{_TWINS}])[А-я]"
# What other code pages look like when read as cp1251.
_NOT_RUSSIAN = re.compile(
    "[ЂЃѓЉЊЌЋЏђљњќћџЈјЅѕҐґ¤¦¬‡†‰]"  # cp866 and Asian code pages
    "|(?:§.){3}"  # Cyrillic in GBK
    "|(?<![А-я])[а-я][А-Я]{3}"  # KOI8-R, where the cases are swapped
)
# The accents of cp1252 look like this, but so does a name such as «БелTrade». Only Russian has whole words beside it.
_MIXED_WORD = re.compile(f"{_LATIN}{{2}}{_ONLY_CYRILLIC}|{_ONLY_CYRILLIC}{_LATIN}{{2}}")
_LETTER = re.compile("[А-я«»№]")
_RUSSIAN_WORD = re.compile("[А-яЁё]{3}")


def detect(stream: IO[bytes]) -> str:
    """The encoding in which the whole file reads without a fault."""
    declared = _declared(stream)
    bad_line = _first_bad_line(stream, declared or "utf-8")
    if bad_line is None:
        return declared or "utf-8"
    if not declared and _reads_as_russian(stream):
        return "cp1251"
    raise Refused(
        _(
            "line {line} is not valid {encoding}, and the file does not read as Russian in cp1251 either. "
            "Save it as CSV UTF-8"
        ).format(line=bad_line, encoding=(declared or "utf-8").removesuffix("-sig").upper())
    )


def _declared(stream: IO[bytes]) -> str | None:
    stream.seek(0)
    start = stream.read(4096)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # UTF-16 with no mark: every digit and separator brings a zero byte, always on the same side.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) == 0:
        return "utf-16-le" if odd else "utf-16-be"
    return None


def _blocks(stream: IO[bytes]) -> Iterator[bytes]:
    stream.seek(0)
    while block := stream.read(BLOCK_BYTES):
        if len(block) == BLOCK_BYTES and b"\n" not in block and b"\r" not in block:
            raise Refused(_("a line is over 1 MB long, so this is not a table"))
        yield block


def _first_bad_line(stream: IO[bytes], encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for block in _blocks(stream):
            line += decoder.decode(block).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + error.object[: error.start].count(b"\n")
    return None


def _reads_as_russian(stream: IO[bytes]) -> bool:
    is_mixed = has_words = False
    for block in _blocks(stream):
        text = block.decode("cp1251", errors="replace")
        # A UTF-8 word means a UTF-8 file with a stray byte, which cp1251 would turn into gibberish.
        if "\ufffd" in text or _UTF8_CYRILLIC_WORD.search(block) or _NOT_RUSSIAN.search(text):
            return False
        is_mixed, has_words = is_mixed or bool(_MIXED_WORD.search(text)), has_words or bool(_RUSSIAN_WORD.search(text))
    return has_words or not is_mixed


def as_utf8(content: bytes) -> bytes:
    """Text with a byte-order mark, as Notepad and PowerShell write it. Anything else is left as it is."""
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    return content.decode(encoding, errors="replace").encode() if encoding else content


def bank_text(content: bytes) -> str:
    """A bank's file in UTF-16, UTF-8, or the Russian code page of Windows or DOS, whichever gives more letters."""
    declared = _declared(io.BytesIO(content))
    try:
        return content.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        if declared or _UTF8_CYRILLIC_WORD.search(content):  # A code page would turn all the rest into gibberish.
            said = _("line {line} has a stray byte, so the file is damaged. Export it again")
            raise Refused(said.format(line=1 + content[: error.start].count(b"\n"))) from None
    return max(
        (content.decode(page, "replace") for page in ("cp1251", "cp866")), key=lambda text: len(_LETTER.findall(text))
    )
