from exchange.core.errors import Refused
from exchange.core.words import _

MAX_FILE_MB = 10
_EXTENSIONS = {b"%PDF-": "pdf", b"PK\x03\x04": "docx", b"\xd0\xcf\x11\xe0": "doc", b"{\\rtf": "rtf"}


def office_extension(content: bytes) -> str | None:
    """Told by content; None if it is no document that Troy keeps."""
    if len(content) > MAX_FILE_MB << 20:
        raise Refused(_("The file is larger than {most} KB.").format(most=MAX_FILE_MB << 10))
    return next((extension for start, extension in _EXTENSIONS.items() if content.startswith(start)), None)
