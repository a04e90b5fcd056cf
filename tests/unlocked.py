"""Shows that each race test can fail: on a copy of the source with the locks taken out, every one must.

Run by `make races`.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from tests.processes import ROOT

# Each lock, and what stands in its place.
LOCKS = {
    "exchange/core/locks.py": {
        "pg_advisory_xact_lock(%s)": "%s",
        "pg_try_advisory_xact_lock(%s)": "%s > 0",
        "pg_try_advisory_lock(%s, hashtext(%s))": "%s > 0 OR %s = ''",
    },
    "exchange/auctions/selectors.py": {" FOR NO KEY UPDATE": ""},
}


def outcomes(folder):
    """By test: None if it passed, or else what its own assertion said. One that broke in another way ends the run."""
    with tempfile.NamedTemporaryFile() as report:
        command = [
            sys.executable,
            "-m",
            "pytest",
            "-q",
            "-n2",
            "--tb=no",
            "-r",
            "",
            "-m",
            "race",
            f"--junitxml={report.name}",
        ]
        subprocess.run(
            command, cwd=folder, env=os.environ | {"PYTHONPATH": str(folder)}, stdout=subprocess.DEVNULL, check=False
        )
        cases = list(ElementTree.parse(report.name).iter("testcase"))
    for case in (case for case in cases if case.find("error") is not None or case.find("skipped") is not None):
        sys.exit(f"{case.get('name')} did not run: {case[0].get('message')}")
    return {case.get("name"): next((each.get("message") for each in case.iter("failure")), None) for case in cases}


def main():
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(shutil.copytree(ROOT, Path(scratch, "troy"), ignore=shutil.ignore_patterns(".*")))
        for name, changes in LOCKS.items():
            text = (copy / name).read_text()
            for lock, nothing in changes.items():
                assert lock in text, f"{name} no longer has {lock}"
                text = text.replace(lock, nothing)
            (copy / name).write_text(text)
        locked, unlocked = outcomes(ROOT), outcomes(copy)
    wrong = [name for name, said in unlocked.items() if locked[name] or not said or "it did not happen" in said]
    for name, said in sorted(unlocked.items()):
        cause = " ".join((said or "PASSES").split())[:160]
        print(name, f"    with the locks: {locked[name] or 'passes'}", f"    without: {cause}", sep="\n")
    print(f"{len(unlocked) - len(wrong)} of {len(unlocked)} pass with the locks, and fail on their outcome without.")
    return bool(wrong or not unlocked)


if __name__ == "__main__":
    sys.exit(main())
