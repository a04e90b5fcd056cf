"""A ZIP of statements, unpacked within limits."""

import io
import zipfile
import zlib

from exchange.core.errors import Refused
from exchange.core.words import _

MAX_FILES = 1_000
_FILE_LISTED = b"PK\x01\x02"
_UTF8_NAME = 0x800


def unpacked(content: bytes, *, most_mb: int) -> list[tuple[str, bytes]]:
    """Each file's name and content, in the order of the names."""
    if content.count(_FILE_LISTED) > MAX_FILES:
        raise Refused(_("the archive has more than {most} files. Split it").format(most=MAX_FILES))
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            listed = [each for each in archive.infolist() if not (each.is_dir() or "__MACOSX/" in each.filename)]
            if sum(each.file_size for each in listed) > most_mb << 20:
                raise Refused(_("the archive unpacks to more than {most} MB. Split it").format(most=most_mb))
            # Other methods cannot be stopped at the size that the archive declares.
            if any(each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for each in listed):
                raise NotImplementedError("not Deflate")
            return sorted((_name(each), archive.open(each).read(each.file_size + 1)) for each in listed)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError) as error:
        said = _("the archive is damaged or has a password ({error}). Unpack it, and load its files")
        raise Refused(said.format(error=str(error).partition(" <")[0])) from None


def _name(file: zipfile.ZipInfo) -> str:
    """Russian Windows writes names in its DOS code page."""
    return file.filename if file.flag_bits & _UTF8_NAME else file.filename.encode("cp437", "replace").decode("cp866")
