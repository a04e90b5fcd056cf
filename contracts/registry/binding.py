# mypy: disable-error-code="no-untyped-call"
"""Adding Troy's own pages to the end of a PDF that a seller uploaded. The seller's bytes stay, as the file's start.

The file is a stranger's, so it is read in a process of its own, with a limit on memory and time.
"""

import io
import subprocess
import sys
from contextlib import suppress

MOST_SECONDS = 60
MOST_MEMORY_MB = 1_024
_UNREADABLE = 3


def with_pages(uploaded: bytes, pages: bytes) -> bytes | None:
    """None if the upload is damaged, has a password, or takes too much to read."""
    command = [sys.executable, "-P", "-m", __name__, str(len(uploaded))]
    try:
        done = subprocess.run(command, input=uploaded + pages, capture_output=True, timeout=MOST_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        return None
    if done.returncode == _UNREADABLE or done.returncode < 0:  # Or it was killed.
        return None
    done.check_returncode()
    return done.stdout


def _main() -> int:
    import resource

    from pyhanko.pdf_utils import generic
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.pdf_utils.reader import PdfFileReader
    from pyhanko.pdf_utils.writer import PageObject

    with suppress(ValueError, OSError):  # macOS sets no such limit.
        resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY_MB << 20,) * 2)
    uploaded = sys.stdin.buffer.read(int(sys.argv[1]))
    added, written = PdfFileReader(io.BytesIO(sys.stdin.buffer.read())), io.BytesIO()
    try:
        writer = IncrementalPdfFileWriter(io.BytesIO(uploaded), strict=False)
        if writer.prev.encrypted:
            return _UNREADABLE
        for place in range(added.root["/Pages"]["/Count"]):
            drawn = writer.import_page_as_xobject(added, place)
            contents = writer.add_object(generic.StreamObject(stream_data=b"/Page Do"))
            named = generic.DictionaryObject({generic.NameObject("/Page"): drawn})
            resources = generic.DictionaryObject({generic.NameObject("/XObject"): named})
            box = drawn.get_object()["/BBox"]
            page = PageObject(contents, box, resources)
            # Or it would inherit these from the seller's pages.
            page[generic.NameObject("/CropBox")], page[generic.NameObject("/Rotate")] = box, generic.NumberObject(0)
            writer.insert_page(page)
        writer.write(written)
    except Exception:  # A damaged PDF fails in every way that Python has.
        return _UNREADABLE
    sys.stdout.buffer.write(written.getvalue())
    return 0


if __name__ == "__main__":
    sys.exit(_main())
