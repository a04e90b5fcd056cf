"""The three parts, each of which runs in this process until it is told to stop."""

import logging
import os
import signal
import socket
import threading
import time

from django.conf import settings
from django.db import connections

WEB_THREADS = 8  # For reads and bids, beside the request that holds the books' lock and those that wait for it.
WORKER_PROCESSES = 2  # One may be in a long session or fetch while the other takes the next tick.
PARENT_VARIABLE = "TROY_SUPERVISOR_PID"


def run_part(name: str, *, host: str, port: int) -> None:
    connections.close_all()  # The parts fork, and a connection must not be shared.
    logging.captureWarnings(True)
    _follow_supervisor()
    if name == "web":
        _web(host, port)
        return
    from config.celery import app, enqueue

    if name == "worker":
        os.environ["CELERY_SKIP_CHECKS"] = "1"
        options = ["--without-gossip", "--without-mingle", "--without-heartbeat", f"--concurrency={WORKER_PROCESSES}"]
        app.start(["--quiet", "worker", f"--hostname={os.getpid()}@{socket.gethostname()}", *options])
    else:
        enqueue("troy.advance")  # Beat's own first tick is a whole interval away.
        app.start(["--quiet", "beat"])


def _web(host: str, port: int) -> None:
    from granian import Granian
    from granian.constants import Interfaces
    from granian.log import LogLevels

    Granian(
        "config.serving.web:application",
        address=host,
        port=port,
        interface=Interfaces.WSGI,
        blocking_threads=WEB_THREADS + 1 + settings.TROY_WAITING_WRITES,
        log_dictconfig=settings.LOGGING,
        log_level=LogLevels.error,
        respawn_failed_workers=True,
        workers_kill_timeout=10,
    ).serve()


def _follow_supervisor() -> None:
    """If `troy serve` is killed outright, its parts must not live on and keep the port."""
    supervisor = int(os.environ.get(PARENT_VARIABLE, 0))

    def watch() -> None:
        while os.getppid() == supervisor:
            time.sleep(1)
        os.kill(os.getpid(), signal.SIGTERM)

    if supervisor:
        threading.Thread(target=watch, daemon=True).start()
