"""Creates, starts and stops the embedded PostgreSQL of one data folder."""

import os
import pwd
import shutil
import signal
import subprocess
import time
from functools import cached_property
from pathlib import Path

import psutil

from config import runtime
from config.postgres import binaries
from exchange.core.errors import Refused

PORT = 5432  # Only names the socket file: the server listens on no network address.
WAIT_SECONDS = 300  # Recovery after a crash replays up to max_wal_size of log.
ORPHAN_WAIT_SECONDS = 30
POLL_SECONDS = 0.02

# Lines of postmaster.pid, as "Database File Layout" in PostgreSQL's manual lists them.
PID_LINE, STATUS_LINE = 0, 7

TUNING = """
# Troy's defaults. Edit freely, then run `troy stop`; the next command starts the server with them.
shared_buffers = 512MB
max_wal_size = 4GB
jit = off
"""


class EmbeddedServer:
    def __init__(self, home: Path) -> None:
        self.home = home
        self.data = home / "postgres"
        self.log = home / "postgres.log"

    @cached_property
    def socket_folder(self) -> Path:
        return runtime.socket_folder(self.home)

    def is_running(self) -> bool:
        return self._process() is not None

    def start(self) -> None:
        if self._is_ready():
            return
        with runtime.exclusively(self.home / "postgres.lock"):
            if self._process() and not self._is_ready():
                self._wait_while_running(until_ready=True)
            if self._is_ready():
                return
            if not self.data.exists():
                self._create()
            self._launch()

    def stop(self) -> bool:
        """Shut down cleanly, rolling back open transactions. False if the server was not running."""
        with runtime.exclusively(self.home / "postgres.lock"):
            process = self._process()
            if process:
                process.send_signal(signal.SIGINT)
                self._wait_while_running(until_ready=False)
            shutil.rmtree(self.socket_folder, ignore_errors=True)
        return process is not None

    def _pid_file_line(self, index: int) -> str:
        try:
            return (self.data / "postmaster.pid").read_bytes().splitlines()[index].decode().strip()
        except (FileNotFoundError, IndexError):
            return ""
        except PermissionError as error:
            raise Refused(f"Cannot read {self.data}. Run Troy as the user who created it.") from error

    def _process(self) -> psutil.Process | None:
        """The server of this folder. A crash or a copy of the folder can leave another process's number."""
        try:
            process = psutil.Process(int(self._pid_file_line(PID_LINE)))
            ours = process.status() != psutil.STATUS_ZOMBIE and str(self.socket_folder) in process.cmdline()
            # A moved folder, or another TROY_RUN_DIR, changes the socket but not the server.
            return process if ours or self._works_in_data_folder(process) else None
        except (ValueError, psutil.Error):
            return None

    def _works_in_data_folder(self, process: psutil.Process) -> bool:
        return process.name() == "postgres" and process.cwd() == str(self.data)

    def _is_ready(self) -> bool:
        return self._pid_file_line(STATUS_LINE) == "ready" and self._process() is not None

    def _wait_while_running(self, *, until_ready: bool) -> None:
        deadline = time.monotonic() + WAIT_SECONDS
        while self._process() and not (until_ready and self._is_ready()):
            if time.monotonic() > deadline:
                raise Refused(f"The database did not respond in {WAIT_SECONDS} seconds. See {self.log}.")
            time.sleep(POLL_SECONDS)

    @cached_property
    def _stand_in(self) -> pwd.struct_passwd | None:
        """Who runs the server for root, as whom PostgreSQL refuses to run."""
        if os.geteuid() != 0:
            return None
        if self.data.exists() and self.data.stat().st_uid != 0:
            return pwd.getpwuid(self.data.stat().st_uid)
        name = os.environ.get("TROY_POSTGRES_USER") or "nobody"
        try:
            return pwd.getpwnam(name)
        except KeyError:
            raise Refused(f"There is no user {name!r} to run the database. Set TROY_POSTGRES_USER.") from None

    def _make_private_folder(self, folder: Path) -> None:
        owner = self._stand_in.pw_uid if self._stand_in else os.geteuid()
        runtime.make_private_folder(folder, owner)

    def _create(self) -> None:
        # Built aside and renamed, so that an interrupted first start leaves no half-made database.
        draft = self.home / "postgres.new"
        shutil.rmtree(draft, ignore_errors=True)
        self._make_private_folder(draft)
        # Without the builtin C.UTF-8 locale, upper() and ILIKE silently ignore Cyrillic.
        locale = ["--encoding=UTF8", "--locale=C", "--locale-provider=builtin", "--builtin-locale=C.UTF-8"]
        if not self._run(draft, "initdb", "--username=troy", "--auth=trust", *locale):
            raise self._failure()
        if not self._run(draft, "postgres", "postgres", single_user_sql="CREATE DATABASE troy"):
            raise self._failure()
        with (draft / "postgresql.conf").open("a", encoding="utf-8") as file:
            file.write(TUNING)
        draft.rename(self.data)

    def _launch(self) -> None:
        if self._stand_in and self.data.stat().st_uid == 0:  # Root copied or unpacked the folder.
            for path in (self.data, *self.data.rglob("*")):
                os.chown(path, self._stand_in.pw_uid, self._stand_in.pw_gid, follow_symlinks=False)
        shutil.rmtree(self.socket_folder, ignore_errors=True)
        self._make_private_folder(self.socket_folder)
        options = f"-k '{self.socket_folder}' -p {PORT} -c listen_addresses= -c unix_socket_permissions=0700"
        deadline = time.monotonic() + ORPHAN_WAIT_SECONDS
        while True:
            # No server of ours is alive, so the file is stale. PostgreSQL still refuses to start while
            # workers of a killed server hold its shared memory; they leave by themselves.
            (self.data / "postmaster.pid").unlink(missing_ok=True)
            if self._run(self.data, "pg_ctl", "start", "--silent", f"--timeout={WAIT_SECONDS}", "-o", options):
                return
            failure = self._failure()
            if "shared memory block" not in str(failure) or time.monotonic() > deadline:
                raise failure
            time.sleep(0.5)

    def _run(self, data: Path, program: str, *arguments: str, single_user_sql: str = "") -> bool:
        user = self._stand_in
        programs = binaries.readable_by_all() if user else binaries.installed()
        # The stand-in may be barred from the data folder's parents, whose permissions are not ours to
        # change. It starts inside the folder, and Linux lets a process name where it stands.
        through_proc = user and Path("/proc/self/cwd").exists()
        mode = ["--single", "-c", "exit_on_error=on"] if single_user_sql else []
        self.log.touch(mode=0o600)
        with self.log.open("ab") as log:
            result = subprocess.run(
                [programs / program, *mode, *arguments],
                input=single_user_sql.encode(),
                stdout=log,
                stderr=log,
                cwd=data,
                env={
                    "PATH": os.defpath,
                    "LC_ALL": "C",
                    "PGDATA": "/proc/self/cwd" if through_proc else str(data),
                },
                user=user.pw_uid if user else None,
                group=user.pw_gid if user else None,
                extra_groups=[] if user else None,
                start_new_session=True,
                check=False,
            )
        return result.returncode == 0

    def _failure(self) -> Refused:
        last_lines = self.log.read_text(encoding="utf-8", errors="replace").splitlines()[-6:]
        return Refused("\n".join([f"The database did not start. {self.log} ends:", *last_lines]))
