"""A generated market, and running `troy` on it with a stopwatch."""

import os
import random
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DAY = "2026-02-02"
MEMBERS, MARKET_MAKERS = 100, 10
REFERENCE_CENTS = {"GOLD": 270_000, "SILV": 31_000}
SERIES = [f"{asset}-{month:02}-2026" for asset in REFERENCE_CENTS for month in range(6, 12)]
KINDS = ("accounts", "series", "market-makers", "rates")


def _write(folder, kind, header, rows):
    with (folder / f"{kind}.csv").open("w") as file:
        file.write(header + "\n")
        file.writelines(row + "\n" for row in rows)


def write_market(folder, accounts, days=(DAY,)):
    ranges = {asset: f"{cents * 9 // 1000},{cents * 11 // 1000}" for asset, cents in REFERENCE_CENTS.items()}
    _write(
        folder,
        "accounts",
        "member,member_name,account,kind",
        (f"M{n % MEMBERS},Member {n % MEMBERS},A{n:06},client" for n in range(accounts)),
    )
    _write(
        folder,
        "series",
        "series,first_trading_day,range_low,range_high",
        (f"{s},{DAY},{ranges[s[:4]]}" for s in SERIES),
    )
    _write(
        folder,
        "market-makers",
        "member,asset,from",
        (f"M{n},{a},{DAY}" for n in range(MARKET_MAKERS) for a in REFERENCE_CENTS),
    )
    _write(folder, "rates", "date,rate", (f"{day},2.9137" for day in days))


def write_trades(folder, trades, accounts, day=DAY, first_number=0):
    """Accounts and series are drawn evenly, which makes the most positions that so many trades can."""
    draw = random.Random(first_number + 1)

    def trade(number):
        series, pair = draw.choice(SERIES), draw.sample(range(accounts), 2)
        cents = REFERENCE_CENTS[series[:4]] + draw.randint(-1_000, 1_000)
        buyer, seller = (account % MEMBERS < MARKET_MAKERS for account in pair)
        maker = "both" if buyer and seller else "buyer" if buyer else "seller" if seller else ""
        price = f"{cents // 100}.{cents % 100:02}"
        return f"T{number:08},{day},{series},{price},{draw.randint(1, 100)},A{pair[0]:06},A{pair[1]:06},{maker}"

    _write(
        folder,
        "trades",
        "trade_id,date,series,price,quantity,buyer,seller,market_maker",
        map(trade, range(first_number, first_number + trades)),
    )


def troy(folder, home, *arguments, url=""):
    """The command's output, its seconds from start to exit, and its peak memory in MB."""
    environment = {**os.environ, "TROY_HOME": str(home), "DATABASE_URL": url}
    started = time.perf_counter()
    command = [sys.executable, ROOT / "manage.py", *arguments]
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=output, stderr=output)
        _pid, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        output.seek(0)
        if status:
            sys.exit(f"troy {arguments[0]} failed:\n{output.read()}")
        return output.read(), seconds, usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10)


@contextmanager
def new_troy(folder, *kinds):
    """Runs commands on a new data folder, into which those kinds of file are loaded."""
    with tempfile.TemporaryDirectory() as home:
        run = partial(troy, folder, home)
        run.home = home
        try:
            run("init")
            for kind in kinds:
                run("import", kind, f"{kind}.csv")
            yield run
        finally:
            run("stop")


def settled(run, *arguments, **options):
    """After a checkpoint, so that no step pays for writing out the one before."""
    run("dbshell", "--", "-c", "checkpoint")
    return run(*arguments, **options)


def middle_pair(pairs):
    """Of pairs of a yardstick's time and Troy's, the one with the median ratio, so that the ratio follows from it."""
    ranked = sorted(pairs, key=lambda pair: pair[1] / pair[0])
    return ranked[len(ranked) // 2]


def verdict(is_met):
    return "met" if is_met else "MISSED"
