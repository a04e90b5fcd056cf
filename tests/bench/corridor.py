"""A corridor over a million deals, against one SQL aggregate over them. Both are timed in one process, in turn."""

import argparse
import os
import random
import tempfile
import time
from datetime import date
from pathlib import Path

from tests.bench.market import middle_pair, troy, verdict

TARGET, ROUNDS = 3, 7
FLOOR = """
SELECT count(*), sum(price * quantity) / sum(quantity), stddev_pop(price) FROM deals_deal
WHERE group_id = 1 AND date BETWEEN '2026-02-01' AND '2026-03-31'
"""


def write_deals(folder, count):
    """A tenth are off the exchange, a quarter are in the base month, and one in a hundred is far off."""
    draw = random.Random(1)
    (folder / "members.csv").write_text("member,member_name\nM1,One\nM2,Two\n")
    with (folder / "deals.csv").open("w") as file:
        file.write("deal_id,date,market,segment,group,seller,buyer,price,quantity,currency,basis\n")
        for number in range(count):
            day = f"2026-{'02' if number < count // 4 else '03'}-{draw.randint(1, 28):02}"
            cents = draw.randint(38_000, 44_000) * (2 if draw.random() < 0.01 else 1)
            segment, price = "otc" if draw.random() < 0.1 else "exchange", f"{cents // 100}.{cents % 100:02}"
            file.write(f"D{number},{day},plywood,{segment},G,M1,M2,{price},{draw.randint(1, 200)},EUR,FCA\n")


def measure():
    import django

    django.setup()
    from django.db import connection
    from django.utils import timezone

    from exchange.core.stamp import Stamp
    from exchange.corridors.calculating import calculate
    from exchange.corridors.inputs import Inputs
    from exchange.corridors.rules import Method

    def floor():
        with connection.cursor() as cursor:
            cursor.execute(FLOOR)

    def corridor(first_day, **more):
        given = Inputs("G", first_day, date(2026, 3, 31), Method.SIGMA_2, Method.SIGMA_2, **more)
        return lambda: calculate(inputs=given, stamp=Stamp("bench", timezone.now()))

    def seconds(work):
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    base = {"base_first_day": date(2026, 2, 1), "base_last_day": date(2026, 2, 28)}
    cases = {
        "corridor": corridor(date(2026, 2, 1)),
        "with dropping and the OTC coefficient": corridor(date(2026, 3, 1), drop_outliers=True, **base),
    }
    for name, work in cases.items():
        pairs = [(seconds(floor), seconds(work)) for _round in range(ROUNDS)]
        least, own = middle_pair(pairs)
        ratio = own / least
        print(
            f"{name}  {own:.3f} s against {least:.3f} s: {ratio:.2f} x one aggregate "
            f"(at most {TARGET}): {verdict(ratio <= TARGET)}"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--deals", type=int, default=1_000_000)
    count = parser.parse_args().deals
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as home:
        write_deals(Path(folder), count)
        try:
            troy(folder, home, "init")
            troy(folder, home, "import", "members", "members.csv")
            _output, took, memory = troy(folder, home, "import", "deals", "deals.csv", "--history")
            print(f"{count:,} deals were imported in {took:.0f} s, with {memory:.0f} MB", flush=True)
            troy(folder, home, "dbshell", "--", "-c", "vacuum analyze")
            os.environ.update(TROY_HOME=home, DATABASE_URL="", DJANGO_SETTINGS_MODULE="config.settings")
            measure()
        finally:
            troy(folder, home, "stop")


if __name__ == "__main__":
    main()
