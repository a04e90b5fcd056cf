"""Records the checked-out commit as a release: `python -m tests.released.record FOLDER`.

It writes the list of what the commit offers, a backup of books that it made, and what it prints from them.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

from tests.released.printing import printed, stopped_clock

STATEMENTS = ("A 2025-03-11 --attempt 1", "A 2025-03-11", "D 2025-03-17", "M2 2025-03-17 --member")
DOCUMENTS = (
    *(f"statement {which} --format {kind}" for which in STATEMENTS for kind in ("json", "csv")),
    "statement C 2025-02-27 --to 2025-03-17 --format json",
    "invoice M1 2025-02 --format json",
    "collateral statement M2 2025-03-01 2025-03-18 --format json",
    "auction export 1",
)
NEXT_DAY = ("margins", "balances", "calls", "settlements")


def record(folder):
    from config.catalogue import REPORTS
    from tests.released import books, interface

    books.fill()
    printed(f"backup {folder / 'books.backup'}")
    # The calendar gains a year as time passes, and making a backup is itself in the audit log.
    reports = [f"report {name} --format csv{' --to 2025-12-31' * (name == 'calendar')}" for name in REPORTS]
    stored = {command: printed(command) for command in (*reports, *DOCUMENTS) if " audit " not in command}
    clearing = f"clear {books.NEXT_DAY}"
    printed(clearing)
    after = [f"report {name} --format csv --from {books.NEXT_DAY}" for name in NEXT_DAY]
    outputs = {"stored": stored, "then": clearing, "after": {command: printed(command) for command in after}}
    (folder / "outputs.json").write_text(json.dumps(outputs, ensure_ascii=False, indent=1) + "\n")
    (folder / "interface.txt").write_text("".join(f"{line}\n" for line in interface.offered()))


def main():
    folder = Path(sys.argv[1]).resolve()
    folder.mkdir()  # A release is recorded once.
    with tempfile.TemporaryDirectory() as home, stopped_clock():
        os.environ.update(TROY_HOME=home, DATABASE_URL="", TROY_LANGUAGE="en", TROY_SMTP_URL="", TROY_URL="")
        try:
            printed("init")
            record(folder)
        finally:
            printed("stop")


if __name__ == "__main__":
    main()
