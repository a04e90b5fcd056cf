"""A day of 100,000 trades against one of 1,000,000: the time, and Python's memory. Run by `make bench-growth`."""

import statistics
import tempfile
from pathlib import Path

from tests.bench.market import DAY, KINDS, new_troy, settled, verdict, write_market, write_trades

TIME_TARGET, MEMORY_TARGET, ROUNDS = 12, 1.25, 3
# Trades and accounts. The time is set against a tenth of both; the memory, against a tenth of the trades.
SMALL, FEW_TRADES, LARGE = (100_000, 10_000), (100_000, 100_000), (1_000_000, 100_000)
STEPS = {
    "start-up": ("report", "series"),
    "import": ("import", "trades", "trades.csv"),
    "clear": ("clear", DAY),
    "verify": ("verify",),
}


def main():
    found = {}
    with tempfile.TemporaryDirectory() as scratch:
        folders = {size: Path(scratch, str(size)) for size in (SMALL, FEW_TRADES, LARGE)}
        for (trades, accounts), folder in folders.items():
            folder.mkdir()
            write_market(folder, accounts)
            write_trades(folder, trades, accounts)
        for size, folder in list(folders.items()) * ROUNDS:
            with new_troy(folder, *KINDS) as run:
                for step, arguments in STEPS.items():
                    found.setdefault((step, size), []).append(settled(run, *arguments)[1:])
    seconds, memory = (
        {key: statistics.median(each[place] for each in rounds) for key, rounds in found.items()} for place in (0, 1)
    )
    for step in list(STEPS)[1:]:
        print(
            step,
            *(
                f"{size[0]:,} trades, {size[1]:,} accounts: {seconds[step, size]:.2f} s, {memory[step, size]:.0f} MB"
                for size in folders
            ),
            sep="\n  ",
        )
        ratio, growth = seconds[step, LARGE] / seconds[step, SMALL], memory[step, LARGE] / memory[step, FEW_TRADES]
        net = (seconds[step, LARGE] - seconds["start-up", LARGE]) / (seconds[step, SMALL] - seconds["start-up", SMALL])
        print(
            f"  time x {ratio:.1f} (at most {TIME_TARGET}: {verdict(ratio <= TIME_TARGET)}), or x {net:.1f} less "
            "start-up"
        )
        print(f"  memory x {growth:.2f} (at most {MEMORY_TARGET}: {verdict(growth <= MEMORY_TARGET)})")


if __name__ == "__main__":
    main()
