"""Keeps the parts running, and stops them in order."""

import logging
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from threading import Event

import psutil
from django.conf import settings

from config.serving.broker import EmbeddedValkey
from config.serving.parts import PARENT_VARIABLE
from exchange.core.errors import Refused
from exchange.core.words import _

PROBE_SECONDS = 3
RESTART_PAUSE_SECONDS = 2
STOP_WAIT_SECONDS = 60  # A session that is cut off rolls back whole, and runs again at the next start.

log = logging.getLogger("troy.serve")


def require_free_port(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except (OSError, OverflowError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (")[0]
        raise Refused(
            _("Cannot listen on {host}, port {port}: {cause}. Choose another with --port.").format(
                host=host, port=port, cause=cause
            )
        ) from error


def supervise(parts: Sequence[str], *, host: str, port: int, on_ready: Callable[[], None]) -> None:
    """Returns after SIGINT or SIGTERM, once every part has ended."""
    stopping = Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *details: stopping.set())
    marker = _marker(settings.TROY_HOME, psutil.Process())
    marker.parent.mkdir(exist_ok=True)
    marker.touch()
    running = {name: _spawn(name, host, port) for name in parts}
    try:
        web = running.get("web")
        while web and web.poll() is None and not web_answers(host, port) and not stopping.wait(0.1):
            pass
        on_ready()
        while not stopping.wait(RESTART_PAUSE_SECONDS):
            if not settings.REDIS_URL:
                EmbeddedValkey(settings.TROY_HOME).start()
            for name, process in running.items():
                if process.poll() is not None:
                    log.error("part.restarted", extra={"part": name, "status": process.returncode})
                    _kill_group(process)
                    running[name] = _spawn(name, host, port)
    finally:
        _stop(list(running.values()))
        marker.unlink(missing_ok=True)


def stop_supervisors(home: Path) -> bool:
    """End every `troy serve` of this data folder. False if there was none."""
    found = []
    for marker in (home / "serving").glob("*"):
        with suppress(ValueError, psutil.Error):
            process = psutil.Process(int(marker.name.partition("-")[0]))
            if marker == _marker(home, process):
                process.terminate()
                found.append(process)
        marker.unlink(missing_ok=True)
    deadline = time.monotonic() + 2 * STOP_WAIT_SECONDS
    for process in found:
        with suppress(psutil.Error):
            while process.status() != psutil.STATUS_ZOMBIE and time.monotonic() < deadline:
                time.sleep(0.05)
    return bool(found)


def _marker(home: Path, process: psutil.Process) -> Path:
    # The start time tells the process from a later one with its number; the inode, this folder from a copy.
    return home / "serving" / f"{process.pid}-{process.create_time():.0f}-{home.stat().st_ino}"


def _spawn(name: str, host: str, port: int) -> subprocess.Popen[bytes]:
    # -P keeps the current folder, which may hold some other `config`, off the import path.
    command = [sys.executable, "-P", "-m", "config", "serve", f"--only={name}", f"--host={host}", f"--port={port}"]
    environment = {"TROY_LOG_LEVEL": "INFO", **os.environ, PARENT_VARIABLE: str(os.getpid())}
    # Logs go to standard error; standard output would carry only Celery's plain-text farewell.
    return subprocess.Popen(
        command, env=environment, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, start_new_session=True
    )


def web_answers(host: str, port: int) -> bool:
    """An open port is not enough: it opens seconds before the web server has loaded Troy and can reply."""
    address = ({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), port)
    try:
        with socket.create_connection(address, timeout=PROBE_SECONDS) as link:
            link.sendall(b"GET /healthz HTTP/1.0\r\nHost: localhost\r\n\r\n")
            return bool(link.recv(1))
    except OSError:
        return False


def _stop(processes: list[subprocess.Popen[bytes]]) -> None:
    deadline = time.monotonic() + STOP_WAIT_SECONDS
    for process in processes:
        process.terminate()
    for process in processes:
        with suppress(subprocess.TimeoutExpired):
            process.wait(max(deadline - time.monotonic(), 0))
        _kill_group(process)


def _kill_group(process: subprocess.Popen[bytes]) -> None:
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
