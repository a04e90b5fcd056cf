"""The busy day margined by portfolio against the same day by limits, and a backtest of fifty years.

Run by `make bench-portfolio`. Each session clears its own copy of the same books, and the two methods take turns.
"""

import argparse
import random
import tempfile
from datetime import date, timedelta
from pathlib import Path

from tests.bench.market import DAY, KINDS, middle_pair, new_troy, settled, verdict, write_market, write_trades

TARGET, MOST_MB, MOST_SECONDS = 1.25, 300, 5
FIRST_FIXING, YEARS = date(1968, 1, 2), 57
FILES = {
    "risk-parameters": f"asset,effective_from,scan_percent,spread_percent\nGOLD,{DAY},5.6,10\nSILV,{DAY},9.9,15",
    "offsets": "effective_from,priority,asset,lots,other_asset,other_lots,credit_percent\n"
    f"{DAY},1,GOLD,1,SILV,8,50\n{DAY},2,GOLD,3,SILV,7,20",
    "parameters": "effective_from,session_end,margin_multiplier,call_term_days,margin_method\n"
    f"{DAY},18:00,2,1,portfolio",
}


def write_fixings(folder):
    """A walk that is drawn back to its start, so that no price runs away."""
    draw, price, lines = random.Random(1), 400.0, ["date,asset,price"]
    for day in (FIRST_FIXING + timedelta(days) for days in range(YEARS * 365)):
        if day.weekday() < 5:
            price *= 1 + draw.gauss(0, 0.012) + (400 - price) / 400_000
            lines.append(f"{day},GOLD,{price:.2f}")
    (folder / "fixings.csv").write_text("\n".join(lines))
    return len(lines) - 1


def session(run, url, method):
    """The seconds and the memory of clearing a new copy."""
    run("dbshell", "--", "-c", "DROP DATABASE IF EXISTS copy", "-c", "CREATE DATABASE copy TEMPLATE troy")
    for kind in FILES if method == "portfolio" else ():
        run("import", kind, f"{kind}.csv", "--confirm", url=url)
    figures = settled(run, "clear", DAY, url=url)[1:]
    assert bool(run("report", "portfolio", "--account", "A000001", url=url)[0].count("GOLD")) == (method == "portfolio")
    return figures


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trades", type=int, default=1_000_000)
    parser.add_argument("--accounts", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        write_market(folder := Path(scratch), options.accounts)
        write_trades(folder, options.trades, options.accounts)
        for kind, text in FILES.items():
            (folder / f"{kind}.csv").write_text(text)
        with new_troy(scratch, *KINDS, "trades") as run:
            host = run("dbshell", "--", "-Atc", "SHOW unix_socket_directories")[0].strip()
            url, rounds = f"postgresql:///copy?user=troy&host={host}", []
            for number in range(1, options.rounds + 1):
                rounds.append([session(run, url, method) for method in ("limits", "portfolio")])
                print("round {0}: {2[0]:.2f} s against {1[0]:.2f} s".format(number, *rounds[-1]), flush=True)
            output, seconds, memory = run("verify", url=url)
            print(f"{output.splitlines()[0]} That took {seconds:.1f} s and {memory:.0f} MB.")
            count = write_fixings(folder)
            run("import", "fixings", "fixings.csv", "--confirm")
            backtest = sorted(run("risk", "backtest", "GOLD")[1] for _ in range(3))[1]
    limits, portfolio = middle_pair([(one[0], other[0]) for one, other in rounds])
    ratio, memory = portfolio / limits, max(other[1] for _one, other in rounds)
    print(f"clear: {portfolio:.1f} s against {limits:.1f} s: {ratio:.2f} x limits ({verdict(ratio <= TARGET)})")
    print(f"memory: {memory:.0f} MB (under {MOST_MB}: {verdict(memory < MOST_MB)})")
    print(f"backtest of {count:,} fixings: {backtest:.2f} s (under {MOST_SECONDS}: {verdict(backtest < MOST_SECONDS)})")


if __name__ == "__main__":
    main()
