"""Bids to a real `troy serve`, in an oil session of 200 lots and 50 traders, against an empty authenticated request."""

import http.client
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.bench.api import served, timed
from tests.bench.market import troy

LOTS, GROUPS, SELLERS, BUYERS, BIDS, TARGET = 200, 20, 10, 40, 2_000, 5


def prepare():
    """Prints each trader's token. Lots are in groups of ten, so most bids lift other lots at first."""
    import django

    django.setup()
    from django.utils import timezone

    from exchange.core.stamp import Stamp
    from exchange.members.viewers import EXCHANGE
    from exchange.tokens.services import create_token
    from tests.auctions import Session
    from tests.support import Market

    market, now = Market(), Stamp("bench", timezone.now())
    codes = [f"T{number}" for number in range(SELLERS + BUYERS)]
    market.rows("members", *(f"{code},Trader {code}" for code in codes))
    market.rows("groups", "G-oil,oil,Diesel,t")
    market.rows(
        "roles", *(f"{code},oil,{'seller' if n < SELLERS else 'buyer'},2025-01-01,,LT" for n, code in enumerate(codes))
    )
    if "collateral" in sys.argv:
        market.rows("markets", "oil,2025-01-01,4,1,1,1,USD,1,10,700")
        market.rows("deposits", *(f"K{code},2025-03-03,{code},1000000,USD" for code in codes))
    oil = Session(any_hour=True, bid_seconds=3_600, pre_trade_seconds=3_600)
    lots = [oil.accepted(codes[n % SELLERS], basis=f"FCA {n % GROUPS}") for n in range(LOTS)]
    oil.start(*codes[SELLERS:], stamp=now)
    for row in lots:
        oil.send(0, row.member.code, "activate", lot=row.lot)
    oil.send(0, None, "period", name="trading", seconds=3_600)
    for code in codes:
        print(create_token(name="bench", scopes=["bid"], member=EXCHANGE.member(code), stamp=now)[1])


def measure(link, tokens, name, first):
    """Bid number n offers 500 + n, which is above every price so far. Each alternates with an empty request."""
    draw, pairs = random.Random(first), []
    for number in range(first, first + BIDS):
        token = draw.choice(tokens[SELLERS:])
        bid = {"key": str(number), "do": "bid", "lot": f"L{draw.randint(1, LOTS)}", "price": str(501 + number)}
        pairs.append((timed(link, token, "me"), timed(link, token, "auctions/1/commands", bid)))
    empty, bids = zip(*pairs, strict=True)
    median, ratio = statistics.median(bids), statistics.median(bids) / statistics.median(empty)
    worst, verdict = statistics.quantiles(bids, n=100)[98], "met" if ratio <= TARGET else "MISSED"
    print(f"{name}: a bid takes {median:.1f} ms, or {worst:.1f} ms at the 99th percentile")
    print(f"  {ratio:.2f} x an empty request's {median / ratio:.1f} ms (at most {TARGET}): {verdict}", flush=True)


def watch(port, token, done):
    """One trader's screen, which asks twice a second for what has changed."""
    link, version = http.client.HTTPConnection("127.0.0.1", port), 0
    time.sleep(random.random() / 2)
    while not done.wait(0.5):
        link.request("GET", f"/api/v1/auctions/1/screen?after={version}", headers={"Authorization": f"Bearer {token}"})
        version = json.loads(link.getresponse().read())["version"]


def main():
    with tempfile.TemporaryDirectory() as home:
        try:
            troy(Path(home), home, "init")
            settings = {"TROY_HOME": home, "DATABASE_URL": "", "DJANGO_SETTINGS_MODULE": "config.settings"}
            command = [sys.executable, "-c", "from tests.bench.auction import prepare; prepare()", *sys.argv[1:]]
            tokens = subprocess.check_output(command, env=os.environ | settings, text=True).split()
            with served(home) as link, ThreadPoolExecutor(len(tokens)) as pool:
                measure(link, tokens, "alone", 0)
                done = threading.Event()
                screens = [pool.submit(watch, link.port, token, done) for token in tokens]
                try:
                    measure(link, tokens, f"with {len(tokens)} screens watching", BIDS)
                finally:
                    done.set()
                for each in screens:
                    each.result()
        finally:
            troy(Path(home), home, "stop")


if __name__ == "__main__":
    main()
