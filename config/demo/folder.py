"""The demo's own data folder, and the record of a finished demo in it. It needs no Django."""

import json
import os
import shutil
from dataclasses import dataclass
from datetime import date
from pathlib import Path

VARIABLE = "TROY_DEMO_HOME"
MARK = "This folder belongs to `troy demo`, which deletes its database whenever it makes the demo afresh.\n"


@dataclass(frozen=True)
class Record:
    day: date  # In Minsk, when it was made.
    passwords: dict[str, str]


class DemoFolder:
    def __init__(self, home: Path) -> None:
        self.home = home
        self.keys, self.lock = home / "keys", home / "demo.lock"
        self._mark, self._record = home / "DEMO.txt", home / "demo.json"

    @classmethod
    def chosen(cls) -> "DemoFolder":
        return cls(Path(os.environ.get(VARIABLE) or ".demo").expanduser().resolve())

    def is_ours(self) -> bool:
        return self._mark.is_file() and self._mark.read_bytes() == MARK.encode()

    def claim(self) -> bool:
        """False if it holds something that the demo did not put there."""
        self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not any(self.home.iterdir()):
            self._mark.write_text(MARK, encoding="utf-8")
        return self.is_ours()

    def record(self) -> Record | None:
        """None unless a build has run to its end."""
        try:
            found = json.loads(self._record.read_bytes())
            return Record(date.fromisoformat(found["day"]), dict(found["passwords"]))
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None

    def finish(self, record: Record) -> None:
        self._record.touch(mode=0o600)
        self._record.write_text(json.dumps({"day": str(record.day), "passwords": record.passwords}), encoding="utf-8")

    def clear(self) -> None:
        """With its servers stopped. Only what a build makes goes, so a file that the user saved here stays."""
        self._record.unlink(missing_ok=True)
        for made in (self.home / "postgres", self.keys):
            if made.exists():
                shutil.rmtree(made)
