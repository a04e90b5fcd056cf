import subprocess
import sys
from datetime import date
from fractions import Fraction

from tests.processes import ROOT
from tests.simulation.model import Books, Series, Trade


def test_the_model_gives_a_day_that_was_worked_out_by_hand():
    day, books = date(2025, 3, 10), Books({"A": "M1", "B": "M2"})
    books.series["GOLD-03-2025"] = Series("GOLD", date(2025, 3, 1), day, 200_000, {day: 10_000})
    books.rates[day], books.makers["M1", "GOLD"], books.staff_prices["GOLD-03-2025", day] = (
        Fraction("3.1949"),
        day,
        200_500,
    )
    books.trades["T"] = Trade(day, "GOLD-03-2025", 200_000, 10, "A", "B", "both")
    books.clear(day)
    # 10 × 5 × 3.1949 = 159.745; 0.001% × 2,000 × 10 × 3.1949 = 0.63898; 10 × 2 × 100 × 3.1949 = 6,389.80
    assert list(books.sessions[-1].margins.values()) == [(10, 15_975, 32, 638_980), (-10, -15_975, 64, 638_980)]


def test_a_week_and_a_half_of_business_survives_a_kill_of_each_part():
    command = [sys.executable, "-m", "tests.simulation", "--days", "7", "--kills", "5", "--workers", "1"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "command: 1; postgres: 1; valkey: 1; web: 1; worker: 1." in done.stdout
