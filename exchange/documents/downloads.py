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


def rendered(write: Callable[[IO[bytes], T], object], content: T) -> bytes:
    stream = io.BytesIO()
    write(stream, content)
    return stream.getvalue()


def file_name(name: str, extension: str) -> str:
    return re.sub(r"[^\w.-]+", "-", name) + f".{extension}"


def download(file: File) -> HttpResponse:
    kind = (MEDIA_TYPES | {"zip": "application/zip"}).get(file.extension, "application/octet-stream")
    disposition = content_disposition_header(as_attachment=True, filename=file_name(file.name, file.extension))
    return HttpResponse(file.content, content_type=kind, headers={"Content-Disposition": disposition})
