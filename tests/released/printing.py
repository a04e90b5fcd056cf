"""Runs `troy` commands at a fixed moment, so that what is open or overdue in a release's books never changes.

As a program, it takes a JSON list of commands on standard input, and writes what each printed as a JSON object.
"""

import io
import json
import shlex
import sys
from contextlib import redirect_stdout
from datetime import UTC, datetime
from unittest import mock

from config.cli import run

NOW = datetime(2025, 3, 18, 14, 30, tzinfo=UTC)  # Just after the cut-off of the first day that is not cleared.


def stopped_clock():
    return mock.patch("django.utils.timezone.now", return_value=NOW)


def printed(command):
    with redirect_stdout(io.TextIOWrapper(written := io.BytesIO(), encoding="utf-8", write_through=True)) as _stream:
        if run(shlex.split(command)):
            sys.exit(f"troy {command} failed")
        return written.getvalue().decode()


if __name__ == "__main__":
    with stopped_clock():
        json.dump({command: printed(command) for command in json.load(sys.stdin)}, sys.stdout)
