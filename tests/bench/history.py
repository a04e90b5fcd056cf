"""Day 60 of a busy market against an early day with as many positions. Run by `make bench-history`.

The books are copied early on. The copy's next days and the last days are timed in turn, to meet the same noise.
"""

import argparse
import tempfile
from datetime import date
from itertools import accumulate
from pathlib import Path

from tests.bench.market import DAY, KINDS, middle_pair, new_troy, settled, verdict, write_market, write_trades
from tests.simulation.model import working_day

TARGET, TIMED_DAYS, COPIED_AFTER = 1.3, 5, 5
POSITIONS = "SELECT count(*) FROM clearing_position WHERE session_id = (SELECT max(id) FROM clearing_session)"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trades", type=int, default=100_000, help="a day")
    parser.add_argument("--accounts", type=int, default=10_000)
    parser.add_argument("--days", type=int, default=60)
    options = parser.parse_args()
    days = list(
        accumulate(
            range(options.days + TIMED_DAYS), lambda day, _: working_day(day, 1), initial=date.fromisoformat(DAY)
        )
    )
    with tempfile.TemporaryDirectory() as scratch:
        write_market(Path(scratch), options.accounts, days)
        with new_troy(scratch, *KINDS) as run:

            def day(number, url="", how=settled):
                write_trades(Path(scratch), options.trades, options.accounts, days[number - 1], number * options.trades)
                return [
                    how(run, *arguments, url=url)[1]
                    for arguments in (("import", "trades", "trades.csv"), ("clear", str(days[number - 1])))
                ]

            def ask(statement, url=""):
                return run("dbshell", "--", "-Atc", statement, url=url)[0].strip()

            print("day 1: import {:.2f} s, clear {:.2f} s;".format(*day(1)), ask(POSITIONS), "positions", flush=True)
            first_timed = options.days - TIMED_DAYS // 2
            for number in range(2, first_timed):
                day(number, how=lambda run, *arguments, url: run(*arguments))
                if number == COPIED_AFTER:
                    ask("CREATE DATABASE early TEMPLATE troy")
            early = f"postgresql:///early?user=troy&host={ask('SHOW unix_socket_directories')}"
            pairs = [(day(COPIED_AFTER + 1 + n, early), day(first_timed + n)) for n in range(TIMED_DAYS)]
            for first, url in ((COPIED_AFTER + 1, early), (first_timed, "")):
                print(f"days {first} to {first + TIMED_DAYS - 1}:", ask(POSITIONS, url), "positions")
    for step, name in enumerate(("import", "clear")):
        before, after = middle_pair([(soon[step], late[step]) for soon, late in pairs])
        ratio = after / before
        print(
            f"{name}: {after:.2f} s against {before:.2f} s: {ratio:.2f} x an early day "
            f"(at most {TARGET}: {verdict(ratio <= TARGET)})"
        )


if __name__ == "__main__":
    main()
