"""Seeded business against an independent model, while parts of Troy are killed. Run by `make soak`.

The seed fixes the business, but for the outcomes of races. Where a kill lands also depends on the machine.
"""

import argparse
import random
import shutil
import tempfile
import time
from datetime import date
from pathlib import Path

from tests.simulation.business import Business
from tests.simulation.coal import CoalTrading
from tests.simulation.comparing import check_everything
from tests.simulation.faults import Faults
from tests.simulation.model import working_day
from tests.simulation.system import System

FIRST_DAY = date(2025, 1, 9)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.simulation", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--days", type=int, default=100, help="working days at least; it goes on until every kill is made"
    )
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    folder, started = Path(tempfile.mkdtemp(prefix="troy-soak-")), time.monotonic()
    system = System(folder)
    faults = Faults(system, random.Random(f"faults {options.seed}"), options.kills)
    business, day, days = Business(system, faults, random.Random(options.seed)), FIRST_DAY, 0
    try:
        business.open()
        coal = CoalTrading(business)
        system.serve(options.workers)
        while days < options.days or not faults.has_finished:
            days += 1
            faults.allowed = options.kills * min(1.3 * days / options.days, 1)
            business.day(day)
            for _ in range(2):
                coal.order()
            if days % 10 == 0:
                print(f"{day}: {faults.kills.total()} kills, {time.monotonic() - started:.0f} s", flush=True)
            day = working_day(day, 1)
        check_everything(system, business.books, coal.book)
    except BaseException:
        print(f"It failed on {day}, with seed {options.seed}. The data and the logs are in {folder}.")
        raise
    finally:
        system.stop()
    shutil.rmtree(folder)
    counts = {
        "trades": len(business.books.trades),
        "payments": len(business.books.cash),
        **business.done,
        "lots of coal": len(coal.book.deals),
    }
    print(f"Working days: {days};", "; ".join(f"{name}: {count}" for name, count in counts.items()) + ".")
    print(
        f"Kills: {faults.kills.total()};",
        "; ".join(f"{name}: {count}" for name, count in sorted(faults.kills.items())) + ".",
    )
    print(
        f"In an open transaction: {faults.in_transaction}. Steps that were cut off and sent again: {faults.repeated}."
    )
    print(f"The books equal the model and verify. That took {time.monotonic() - started:.0f} s.")


if __name__ == "__main__":
    main()
