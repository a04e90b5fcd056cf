"""A real Troy in a data folder of its own, and the means to kill each part of it."""

import csv
import io
import os
import signal
import sys
import tempfile
import time
import traceback
from contextlib import suppress
from functools import partial
from importlib import import_module

import django
import psutil
import psycopg

from config import cli, runtime
from tests.processes import Cli
from tests.servers import Serving

PATIENCE_SECONDS = 120


class Job:
    """In a process of its own.

    It is forked with Troy loaded, so that a kill falls in its work and not in its start-up.
    """

    def __init__(self, work):
        self._output, self.status, self.started = tempfile.TemporaryFile("w+"), None, time.monotonic()  # noqa: SIM115
        sys.stdout.flush()
        self.pid = os.fork()
        if not self.pid:
            self._carry_out(work)

    def _carry_out(self, work):
        status = 70
        try:
            for stream in (1, 2):
                os.dup2(self._output.fileno(), stream)
            status = work() or 0
        except SystemExit as leaving:
            status = leaving.code
        except BaseException:
            traceback.print_exc()
        finally:
            sys.stdout.flush()
            os._exit(status)

    def has_ended(self):
        if self.status is None and (found := os.waitpid(self.pid, os.WNOHANG))[0]:
            self.status, self.seconds = os.waitstatus_to_exitcode(found[1]), time.monotonic() - self.started
            with self._output:
                self._output.seek(0)
                self.said = self._output.read()
        return self.status is not None

    def wait(self):
        while not self.has_ended():
            assert time.monotonic() < self.started + PATIENCE_SECONDS, "a command hangs"
            time.sleep(0.002)
        assert "Traceback" not in self.said, self.said
        return self

    @property
    def was_cut_off(self):
        """So the caller cannot know whether it was done."""
        return self.status < 0 or (
            self.status == 1
            and self.said.startswith(("The database is not available", "The database did not start", "No answer"))
        )


def command(*arguments):
    return partial(cli.run, list(map(str, arguments)))


class System:
    def __init__(self, folder):
        self.folder, self.home, self._servings = folder, folder / "home", []
        own = {"TROY_HOME": str(self.home), "DATABASE_URL": "", "REDIS_URL": "", "TROY_LANGUAGE": "en"}
        outside = dict.fromkeys(("TROY_NBRB_URL", "TROY_LBMA_URL", "TROY_SMTP_URL", "TROY_URL"), "")
        os.environ.update(
            own | outside, TROY_AWAIT_TRADES="yes", TROY_TICK_SECONDS="1", DJANGO_SETTINGS_MODULE="config.settings"
        )
        django.setup()
        import_module("config.catalogue")

    def serve(self, workers):
        parts = [("--only", "web", "--only", "worker", "--only", "scheduler"), *[("--only", "worker")] * (workers - 1)]
        self._servings = [
            Serving(Cli(self.home), self.folder / f"serve-{n}.log", *each) for n, each in enumerate(parts)
        ]
        self.url = self._servings[0].url
        for serving in self._servings:
            serving.ready()

    def stop(self):
        Cli(self.home)("stop")

    def run(self, *arguments):
        """With no fault of its own, though the database may still be recovering from one."""
        for _attempt in range(5):
            if not (job := Job(command(*arguments)).wait()).was_cut_off:
                break
        assert job.status == 0, f"troy {' '.join(map(str, arguments))}: {job.said}"
        return job.said

    def report(self, name, *options):
        return list(csv.DictReader(io.StringIO(self.run("report", name, "--format", "csv", *options))))

    def connect(self):
        return psycopg.connect(host=str(runtime.socket_folder(self.home)), user="troy", dbname="troy", autocommit=True)

    def _part(self, name, draw):
        """A whole one, or only one of its processes."""
        servings = [psutil.Process(each.process.pid) for each in self._servings]
        parts = [child for each in servings for child in each.children() if f"--only={name}" in child.cmdline()]
        return self._some_of(draw.choice(parts), draw) if parts else []

    @staticmethod
    def _some_of(parent, draw):
        children = parent.children(recursive=True)
        return draw.choice([[parent, *children], [parent, *children], [parent], children])

    def victims(self, target, draw):
        """Only processes of this data folder."""
        with suppress(psutil.Error, OSError, IndexError):
            if target == "postgres":
                pid = int((self.home / "postgres/postmaster.pid").read_text().split()[0])
                return self._some_of(psutil.Process(pid), draw)
            if target == "valkey":
                socket = str(runtime.socket_folder(self.home, "-valkey"))
                return [
                    each for each in psutil.process_iter(["cmdline"]) if socket in " ".join(each.info["cmdline"] or ())
                ]
            return self._part(target, draw)
        return []


def kill(processes):
    for process in processes:
        with suppress(psutil.Error):
            process.send_signal(signal.SIGKILL)
