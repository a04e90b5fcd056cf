"""One busy day through `troy import trades` and `troy clear`, against the least PostgreSQL must do for it.

Run by `make bench`. Both sides use the same server and the same file, in the same run.
"""

import argparse
import os
import tempfile
from pathlib import Path

from tests.bench.api import measure_api
from tests.bench.market import DAY, KINDS, SERIES, middle_pair, new_troy, settled, verdict, write_market, write_trades

TARGETS = {"import": 2, "clear": 1.2}


def one_round(folder, floor_script, accounts, verify):
    """By step: the floor's seconds, Troy's seconds and Troy's memory."""
    with new_troy(folder, *KINDS) as run:
        floor = dict(line.split("|") for line in settled(run, "dbshell", "--", "-X", "-f", floor_script)[0].split())
        results = {
            "import": (float(floor["load"]), *settled(run, "import", "trades", "trades.csv")[1:]),
            "clear": (float(floor["session"]), *settled(run, "clear", DAY)[1:]),
        }
        if verify:
            output, seconds, memory = run("verify")
            print(f"{output.splitlines()[0]} That took {seconds:.1f} s and {memory:.0f} MB.")
            measure_api(run.home, day=DAY, series=SERIES[0], accounts=accounts, run=run)
        return results


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trades", type=int, default=1_000_000)
    parser.add_argument("--accounts", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument(
        "--floor", type=Path, default=Path(__file__).with_name("floor.sql"), help="another yardstick's script"
    )
    options = parser.parse_args()
    print(f"{options.trades:,} trades, {options.accounts:,} accounts, {len(SERIES)} series, {os.cpu_count()} cores")
    rounds = []
    with tempfile.TemporaryDirectory() as scratch:
        write_market(Path(scratch), options.accounts)
        write_trades(Path(scratch), options.trades, options.accounts)
        for number in range(1, options.rounds + 1):
            rounds.append(
                one_round(scratch, options.floor.resolve(), options.accounts, verify=number == options.rounds)
            )
            figures = (f"{step} {own:.2f} s against {floor:.2f} s" for step, (floor, own, _) in rounds[-1].items())
            print(f"round {number}: {', '.join(figures)}", flush=True)
    for step, target in TARGETS.items():
        floor, own = middle_pair(result[step][:2] for result in rounds)
        memory = max(result[step][2] for result in rounds)
        print(
            f"{step:<6}  {own:.1f} s against {floor:.1f} s: {own / floor:.2f} x the floor "
            f"(toward {target}: {verdict(own <= target * floor)}), {memory:.0f} MB"
        )


if __name__ == "__main__":
    main()
