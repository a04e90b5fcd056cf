"""The sample files and the docs stay true."""

import re
import subprocess
import sys

from config.catalogue import IMPORTERS, REPORTS
from tests.processes import ROOT


def test_the_demo_files_are_what_the_generator_writes(tmp_path):
    subprocess.run([sys.executable, ROOT / "fixtures/generate.py", tmp_path], check=True)
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {
        p.name: p.read_text() for p in (ROOT / "fixtures/demo").iterdir()
    }


def test_every_test_that_the_docs_name_exists():
    defined = set(re.findall(r"def (test_\w+)", "".join(path.read_text() for path in ROOT.glob("tests/**/*.py"))))
    named = set(re.findall(r"`(test_\w+)`", "".join(path.read_text() for path in ROOT.glob("docs/*.md"))))
    assert named
    assert named - defined == set()


def test_the_docs_list_every_column_of_every_import_and_report():
    files, commands = (ROOT / "docs/files.md").read_text(), (ROOT / "docs/commands.md").read_text()
    for kind, importer in IMPORTERS.items():
        for column in importer.layouts[0].columns:
            assert re.search(rf"^\| `{kind}` .*\b{column.name}\]? \({column.titles[0]}\)", files, re.MULTILINE)
    for name, report in REPORTS.items():
        assert re.search(rf"^\| `{name}` .*{', '.join(report.columns)}", commands, re.MULTILINE)
