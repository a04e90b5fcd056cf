"""Troy installed outside the checkout, from a wheel and from a git URL, for root and for an ordinary user."""

import os
import pwd
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.processes import ROOT, SHARED, Cli, eventually
from tests.servers import Serving, fetch
from tests.support import text_of

UV = [sys.executable, "-m", "uv", "--quiet"]
IS_ROOT = os.geteuid() == 0


def run(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def as_ordinary_user():
    if not IS_ROOT:
        return {}
    user = pwd.getpwnam("nobody")
    return {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}


def python_that_anyone_can_run():
    for python in (Path(sys.executable).resolve(), "/usr/bin/python3"):
        try:
            run(python, "-c", "import sys; assert sys.version_info >= (3, 11)", cwd="/", **as_ordinary_user())
        except (OSError, AssertionError):
            continue
        return python
    return pytest.skip("no Python 3.11 that an ordinary user can run")


@pytest.fixture
def installed(request):
    with tempfile.TemporaryDirectory() as scratch:
        place, source = Path(scratch), Path(scratch, "source")
        place.chmod(0o755)
        for name in run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).splitlines():
            if (ROOT / name).exists():
                (source / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(ROOT / name, source / name)
        if request.param == "wheel":
            run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", cwd=source)
            (target,) = (source / "dist").glob("troy_clearing-*.whl")
        else:
            for command in (["init"], ["add", "."], ["commit", "--message", "Snapshot"]):
                run("git", "-c", "user.name=Test", "-c", "user.email=test@example.invalid", *command, cwd=source)
            target = f"git+{source.as_uri()}"
        run(*UV, "venv", "--python", python_that_anyone_can_run(), place / "venv", cwd=place)
        # An ordinary user could not write the bytecode later, and each command would compile it anew.
        compiling = ["--compile-bytecode"] * (request.param == "git")
        run(*UV, "pip", "install", *compiling, "--python", place / "venv/bin/python", target, cwd=place)
        shutil.copytree(SHARED / "cases/futures-2018" if SHARED.exists() else source / "fixtures/demo", place / "case")
        shutil.rmtree(source)
        yield place


@pytest.mark.slow
@pytest.mark.parametrize(("installed", "who"), [("wheel", "root"), ("git", "ordinary")], indirect=["installed"])
def test_an_installed_copy_clears_the_case(installed, who):
    """Where the tests do not run as root, both copies run as the ordinary user that they do."""
    user = as_ordinary_user() if who == "ordinary" else {}
    private = installed / who
    private.mkdir(mode=0o700)
    os.chown(private, user.get("user", -1), -1)
    troy = Cli(private / "данные troy", program=[installed / "venv/bin/troy"], cwd=private, **user)
    try:
        troy("init")
        served = Serving(troy, private / "serve.log").ready()
        eventually(lambda: fetch(f"{served.url}/healthz?strict").status_code == 200)
        assert "Войти" in fetch(f"{served.url}/login/", headers={"Accept-Language": "ru"}).text
        assert fetch(f"{served.url}/static/console/console.css").status_code == 200
        served.process.terminate()
        assert served.process.wait(90) == 0
        troy.import_folder(installed / "case")
        troy("clear", "--through", "2018-05-31" if SHARED.exists() else "2025-04-30")
        assert "The books verify" in troy("verify").stdout
        for expected in (installed / "case").glob("expected/*.csv"):
            assert troy("report", expected.stem, "--format", "csv").stdout == expected.read_text()
        day = troy.report("sessions")[-1]["date"]
        troy("statement", "M1-H", day, "--format", "pdf", "--language", "ru", "--output", "statement.pdf")
        assert "Выписка по счёту M1-H" in text_of((private / "statement.pdf").read_bytes())
        assert troy("dbshell", "--", "-Atc", "select upper('жук')").stdout == "ЖУК\n"
    finally:
        troy("stop")
    assert private.stat().st_mode & 0o777 == 0o700


@pytest.mark.slow
@pytest.mark.parametrize("installed", ["wheel"], indirect=True)
def test_an_installed_copy_makes_the_demo_and_clears_its_day(installed):
    troy = Cli(installed / "real", program=[installed / "venv/bin/troy"], cwd=installed)
    try:
        shown = troy("demo").stdout
        assert ("Members: 12" in shown, "The books verify" in shown) == (True, True)
        (wrong,), (day,) = re.findall(r"trade cancel (\w+)", shown), re.findall(r"demo clear (\S+)", shown)
        troy("demo", "trade", "cancel", wrong, "--reason", "A typo")
        troy("demo", "clear", day)
        assert f"Seal of {day}" in troy("demo", "verify").stdout
    finally:
        troy("demo", "stop")
    assert ((installed / ".demo").is_dir(), (installed / "real").exists()) == (True, False)
