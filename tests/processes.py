"""The real `troy` command, and waiting for other processes. It needs no Django, so the simulation uses it too."""

import csv
import io
import os
import shlex
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
DAILY_KINDS = ("accounts", "series", "limits", "market-makers", "rates", "fixings", "cash", "trades", "prices")


def eventually(condition, seconds=90):
    """Waits for other processes; returns the condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.05)
    return value


def at_once(troy, table, *works):
    """What each gave. They start in turn, and inserts are kept waiting until all have got as far as they can.

    With no lock, that is past their checks, or to their end.
    """
    waiting = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
    with ThreadPoolExecutor(len(works)) as pool, troy.connect() as link:
        link.execute(f"BEGIN; LOCK {table} IN EXCLUSIVE MODE")
        started = []
        for work in works:
            started.append(pool.submit(work))
            eventually(lambda: troy.sql(waiting)[0][0] >= sum(not each.done() for each in started))
        link.execute("COMMIT")
    return [each.result() for each in started]


def statuses_at_once(troy, table, *requests):
    return sorted(reply.status_code for reply in at_once(troy, table, *requests))


def imports_of(folder, kinds=DAILY_KINDS):
    return [f"import {kind} {shlex.quote(f'{folder}/{kind}.csv')}" for kind in kinds]


class Cli:
    def __init__(self, home, url="", database=None, program=(sys.executable, ROOT / "manage.py"), **popen):
        self.database, self.url, self.program = database, url, program
        self.environment = {**os.environ, "TROY_HOME": str(home), "DATABASE_URL": url}
        self.python = program[0] if program[1:] else Path(program[0]).with_name("python")
        self.popen = {"cwd": ROOT, **popen}

    def start(self, *arguments):
        command = [*self.program, *map(str, arguments)]
        pipe = subprocess.PIPE
        return subprocess.Popen(command, env=self.environment, stdout=pipe, stderr=pipe, encoding="utf-8", **self.popen)

    def __call__(self, *arguments, status=0):
        process = self.start(*arguments)
        stdout, stderr = process.communicate(timeout=180)
        assert status in (None, process.returncode), stdout + stderr
        assert "Traceback" not in stderr
        return subprocess.CompletedProcess(arguments, process.returncode, stdout, stderr)

    def import_folder(self, folder):
        return self.each(imports_of(folder))

    def each(self, commands):
        """Runs them in one process, to save a second on each, and gives what each printed."""
        program = [self.python, "-c", (ROOT / "fixtures/batch.py").read_text(), "--quiet"]
        done = subprocess.run(
            program, input="\n".join(commands), env=self.environment, capture_output=True, text=True, **self.popen
        )
        assert done.returncode == 0, done.stdout + done.stderr
        assert "Traceback" not in done.stderr
        return [printed.strip() for printed in done.stdout.split("\0")[:-1]]

    def report(self, name, *options):
        return list(csv.DictReader(io.StringIO(self("report", name, "--format", "csv", *options).stdout)))

    def reports(self, names):
        """The text of each, as CSV."""
        return dict(zip(names, self.each(f"report {name} --format csv" for name in names), strict=True))

    def connect(self):
        return psycopg.connect(self.url, autocommit=True)

    def sql(self, text):
        with self.connect() as link:
            return link.execute(text).fetchall()
