"""A generated table, as the CSV file that a user would import."""

import csv
import io
from collections.abc import Sequence
from typing import NamedTuple

Row = Sequence[object]


class File(NamedTuple):
    header: str
    rows: Sequence[Row]

    def content(self, kind: str) -> bytes:
        text = io.StringIO()
        text.write(f"Generated demo data: not real {kind}\n{self.header}\n")
        csv.writer(text, lineterminator="\n").writerows(self.rows)
        return text.getvalue().encode()
