import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, TypeVar

from django.http import HttpResponse
from django.utils.http import content_disposition_header

T = TypeVar("T")

MEDIA_TYPES = {
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
}


@dataclass(frozen=True)
class File:
    content: bytes
    name: str  # Without the extension.
    extension: str


def rendered(write: Callable[[IO[bytes], T], None], content: T) -> bytes:
    stream = io.BytesIO()
    write(stream, content)
    return stream.getvalue()


def download(file: File) -> HttpResponse:
    name = re.sub(r"[^\w.-]+", "-", file.name) + f".{file.extension}"
    headers = {"Content-Disposition": content_disposition_header(as_attachment=True, filename=name)}
    return HttpResponse(file.content, content_type=MEDIA_TYPES[file.extension], headers=headers)
