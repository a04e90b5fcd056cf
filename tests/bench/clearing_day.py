"""One busy day through `troy import trades` and `troy clear`, against the least PostgreSQL must do for it.

Run by `make bench`. Both sides use the same server and the same file, in the same run.
"""

import argparse
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.bench.api import measure_api

ROOT = Path(__file__).resolve().parents[2]
DAY = "2026-02-02"
MEMBERS, MARKET_MAKERS = 100, 10
REFERENCE_CENTS = {"GOLD": 270_000, "SILV": 31_000}
SERIES = [f"{asset}-{month:02}-2026" for asset in REFERENCE_CENTS for month in range(3, 9)]
TARGETS = {"import": 4, "clear": 2}
MEMORY_TARGET_MB = 500


def write_market(folder, trades, accounts):
    """Accounts and series are drawn evenly, which makes the most positions that so many trades can."""
    draw = random.Random(1)

    def write(kind, header, rows):
        with (folder / f"{kind}.csv").open("w") as file:
            file.write(header + "\n")
            file.writelines(row + "\n" for row in rows)

    def trade(number):
        series, pair = draw.choice(SERIES), draw.sample(range(accounts), 2)
        cents = REFERENCE_CENTS[series[:4]] + draw.randint(-1_000, 1_000)
        buyer, seller = (account % MEMBERS < MARKET_MAKERS for account in pair)
        maker = "both" if buyer and seller else "buyer" if buyer else "seller" if seller else ""
        price = f"{cents // 100}.{cents % 100:02}"
        return f"T{number:08},{DAY},{series},{price},{draw.randint(1, 100)},A{pair[0]:06},A{pair[1]:06},{maker}"

    ranges = {asset: f"{cents * 9 // 1000},{cents * 11 // 1000}" for asset, cents in REFERENCE_CENTS.items()}
    write(
        "accounts",
        "member,member_name,account,kind",
        (f"M{n % MEMBERS},Member {n % MEMBERS},A{n:06},client" for n in range(accounts)),
    )
    write(
        "series",
        "series,first_trading_day,range_low,range_high",
        (f"{s},{DAY},{ranges[s[:4]]}" for s in SERIES),
    )
    write(
        "market-makers",
        "member,asset,from",
        (f"M{n},{a},{DAY}" for n in range(MARKET_MAKERS) for a in REFERENCE_CENTS),
    )
    write("rates", "date,rate", [f"{DAY},2.9137"])
    write("trades", "trade_id,date,series,price,quantity,buyer,seller,market_maker", map(trade, range(trades)))


def troy(folder, home, *arguments):
    """The command's output, its seconds from start to exit, and its peak memory in MB."""
    environment = {**os.environ, "TROY_HOME": str(home), "DATABASE_URL": ""}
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


def one_round(folder, home, floor_script, accounts, verify):
    """By step: the floor's seconds, Troy's seconds and Troy's memory."""

    def run(*arguments):
        return troy(folder, home, *arguments)

    def timed(*arguments):
        run("dbshell", "--", "-c", "checkpoint")  # So that no step pays for writing out the one before.
        return run(*arguments)

    try:
        run("init")
        for kind in ("accounts", "series", "market-makers", "rates"):
            run("import", kind, f"{kind}.csv")
        floor = {"load": "nan", "session": "nan"}
        if floor_script.exists():
            floor = dict(line.split("|") for line in timed("dbshell", "--", "-X", "-f", floor_script)[0].split())
        results = {
            "import": (float(floor["load"]), *timed("import", "trades", "trades.csv")[1:]),
            "clear": (float(floor["session"]), *timed("clear", DAY)[1:]),
        }
        if verify:
            output, seconds, memory = run("verify")
            print(f"{output.splitlines()[0]} That took {seconds:.1f} s and {memory:.0f} MB.")
            measure_api(home, day=DAY, series=SERIES[0], accounts=accounts, run=run)
        return results
    finally:
        run("stop")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trades", type=int, default=1_000_000)
    parser.add_argument("--accounts", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument(
        "--floor", type=Path, default=ROOT.parent / "shared/bench/floor.sql", help="the yardstick's script"
    )
    options = parser.parse_args()
    print(f"{options.trades:,} trades, {options.accounts:,} accounts, {len(SERIES)} series, {os.cpu_count()} cores")
    rounds = []
    with tempfile.TemporaryDirectory() as scratch:
        write_market(Path(scratch), options.trades, options.accounts)
        for number in range(1, options.rounds + 1):
            with tempfile.TemporaryDirectory() as home:
                rounds.append(
                    one_round(scratch, home, options.floor.resolve(), options.accounts, verify=number == options.rounds)
                )
            figures = (f"{step} {own:.2f} s against {floor:.2f} s" for step, (floor, own, _) in rounds[-1].items())
            print(f"round {number}: {', '.join(figures)}", flush=True)
    if not options.floor.exists():
        sys.exit(f"There is no yardstick at {options.floor}, so no ratios. Name one: make bench ARGS='--floor FILE'")
    for step, target in TARGETS.items():
        ratio = statistics.median(result[step][1] / result[step][0] for result in rounds)
        memory = max(result[step][2] for result in rounds)
        verdict = "met" if ratio <= target and memory < MEMORY_TARGET_MB else "MISSED"
        print(
            f"{step:<6}  {ratio:.2f} x the floor (at most {target}), "
            f"{memory:.0f} MB (under {MEMORY_TARGET_MB}): {verdict}"
        )


if __name__ == "__main__":
    main()
