"""Requests to a real `troy serve`, on the books that `clearing_day` has just cleared."""

import http.client
import json
import os
import random
import socket
import statistics
import subprocess
import sys
import time
from contextlib import contextmanager

STATEMENT_TARGET = 5
PAIRS, WARM_UP = 1_000, 50


@contextmanager
def served(home):
    """A connection to the web part alone, so that no worker competes for the cores."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    settings = {
        "TROY_HOME": str(home),
        "DATABASE_URL": "",
        "REDIS_URL": "",
        "TROY_URL": "",
        "TROY_REQUESTS_A_MINUTE": "10000000",
    }
    command = [sys.executable, "-m", "config", "serve", "--only", "web", "--port", str(port)]
    with subprocess.Popen(
        command, env=os.environ | settings, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        try:
            process.stdout.readline()
            yield http.client.HTTPConnection("127.0.0.1", port)
        finally:
            process.terminate()


def timed(link, token, address, body=None):
    """Milliseconds, to the reply's last byte."""
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    started = time.perf_counter()
    link.request("POST" if body else "GET", f"/api/v1/{address}", body and json.dumps(body), headers)
    reply = link.getresponse()
    content = reply.read()
    elapsed = 1000 * (time.perf_counter() - started)
    if reply.status >= 300:
        sys.exit(f"{address}: {reply.status} {content[:500]}")
    return elapsed


def measure_api(home, *, day, series, accounts, run):
    """Each statement is of another account, and alternates with an empty request, so both meet the same noise."""
    token = run("token", "create", "M50")[0].split()[-1]
    system = run("token", "create", "bench", "--system", "--scope", "trades")[0].split()[-1]
    own = [f"A{number:06}" for number in range(50, accounts, 100)]
    random.Random(1).shuffle(own)
    with served(home) as link:
        pairs = [
            (timed(link, token, "me"), timed(link, token, f"statements/{code}/{day}.json")) for code in own[:PAIRS]
        ]
        empty, statement = (statistics.median(column) for column in zip(*pairs[WARM_UP:] or pairs, strict=True))
        verdict = "met" if statement <= STATEMENT_TARGET * empty else "MISSED"
        print(
            f"statement  {statement:.1f} ms against {empty:.1f} ms: "
            f"{statement / empty:.2f} x an empty request (at most {STATEMENT_TARGET}): {verdict}"
        )
        trade = {
            "date": "2026-02-03",
            "series": series,
            "price": "2700",
            "quantity": 1,
            "buyer": own[0],
            "seller": own[1],
        }
        others = {
            "an account's PDF": lambda n: timed(link, token, f"statements/{own[n]}/{day}.pdf"),
            "a page of 100 positions": lambda n: timed(link, token, "positions"),
            "a page of 100 trades": lambda n: timed(link, token, f"trades?date={day}"),
            "posting a trade": lambda n: timed(link, system, "trades", trade | {"trade_id": f"N{n}"}),
            "posting 1,000 trades": lambda n: timed(
                link, system, "trades/batch", {"trades": [trade | {"trade_id": f"B{n}-{k}"} for k in range(1_000)]}
            ),
        }
        for name, request in others.items():
            elapsed = statistics.median(map(request, range(7)))
            print(f"  {name}: {elapsed:.0f} ms, {elapsed / empty:.0f} x an empty request")
