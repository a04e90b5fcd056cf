"""The demo and the docs stay true."""

import os
import re
import subprocess
import sys

import httpx
import pytest

from config.catalogue import IMPORTERS, REPORTS
from tests.processes import ROOT, eventually
from tests.servers import free_port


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


@pytest.mark.slow
def test_make_demo_shows_an_expiry_and_a_call_and_make_serve_then_has_a_user_for_each_role(tmp_path):
    """`make serve` loads the market again, so this also shows that the demo can be run twice."""
    url, log = f"http://127.0.0.1:{free_port()}", tmp_path / "log"
    environment = {**os.environ, "TROY_DEMO_HOME": str(tmp_path / "demo"), "DATABASE_URL": "postgresql://unused/x"}
    shown = subprocess.run(
        ["sh", "fixtures/demo.sh"], cwd=ROOT, env=environment, capture_output=True, text=True, check=True
    )
    assert re.search(r"^GOLD-03-2025 .* fixing ", shown.stdout, re.MULTILINE)
    assert re.search(r"^2025-02-\d\d +M3 +M3-C1 ", shown.stdout, re.MULTILINE)
    assert re.search(r" AUC6-S1 +M1 +M1 +sell +7 665\.30 +4 +1 ", shown.stdout)
    assert not (tmp_path / "demo/postgres/postmaster.pid").exists()

    with log.open("w") as file:
        command = ["sh", "fixtures/demo.sh", "serve", "--port", url.rpartition(":")[2]]
        process = subprocess.Popen(command, cwd=ROOT, env=environment, stdout=file, stderr=file)
    try:
        eventually(lambda: f"Sign in at {url}/" in log.read_text() or process.poll() is not None, seconds=240)
        passwords = dict(re.findall(r"(?m)^  (\w+) +(\S+)$", log.read_text()))
        assert list(passwords) == [
            "operator",
            "supervisor",
            "auditor",
            "registrar",
            "analyst",
            "chair",
            "auctioneer",
            "broker",
            "seller",
            "rival",
        ]
        for name, password in passwords.items():
            with httpx.Client(base_url=url, follow_redirects=True) as browser:
                token = browser.get("/login/").cookies["csrftoken"]
                today = browser.post(
                    "/login/", data={"username": name, "password": password, "csrfmiddlewaretoken": token}
                )
            assert (
                "Statement for 2025-04-30"
                if name in ("broker", "seller", "rival")
                else "The session of 2025-05-02 is held"
            ) in today.text
    finally:
        process.terminate()
    assert process.wait(90) == 0
    assert not (tmp_path / "demo/postgres/postmaster.pid").exists()
