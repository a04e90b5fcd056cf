"""The recipes of docs/development.md, followed on a copy of the source."""

import re
import shutil
import subprocess
import sys
from decimal import ROUND_CEILING, Decimal

import pytest

from tests.processes import ROOT, Cli
from tests.released.interface import PACKAGES

VISIT = """
import config.wsgi
from django.test import Client
from exchange.users.models import User
browser = Client(SERVER_NAME="localhost")
browser.force_login(User.objects.get(username="broker"), backend="django.contrib.auth.backends.ModelBackend")
form = {"reference": "W1", "account": "M1-H", "amount": "25.50"}
assert browser.post("/portal/withdrawals/", form).status_code == 302
print(browser.get("/portal/series/").text)
"""


def follow_recipes(source):
    recipes = (ROOT / "docs/development.md").read_text().partition("## Recipes")[2].partition("\n## ")[0]
    blocks = re.findall(r"(?s)```python\n# Add to (\S+)\n(.*?)```\n\n(It needs [^\n]*)?", recipes)
    for name, code, needs in blocks:
        path = source / name
        path.parent.mkdir(exist_ok=True)
        path.with_name("__init__.py").touch()
        with path.open("a") as file:
            file.write("\n".join(["", *re.findall(r"`(from [^`]+)`", needs), code]))
    (source / "parameters.csv").write_text(re.search(r"(?s)```csv\n(.*?)```", recipes)[1])
    return {name.rpartition("/")[0] for name, _code, _needs in blocks}


@pytest.mark.slow
def test_each_recipe_touches_one_app_and_works(demo, tmp_path):
    for package in (*PACKAGES, "fixtures"):
        shutil.copytree(ROOT / package, tmp_path / package)
    shutil.copy(ROOT / "manage.py", tmp_path)
    assert follow_recipes(tmp_path) == {"clearing/funds", "exchange/futures", "clearing/margin/value"}
    troy = Cli(demo.environment["TROY_HOME"], demo.url, program=(sys.executable, tmp_path / "manage.py"), cwd=tmp_path)
    troy.each(
        ["import parameters parameters.csv", "clear --through 2025-03-04", "user add broker --role broker --member M1"]
    )

    page = subprocess.check_output([sys.executable, "-c", VISIT], env=troy.environment, cwd=tmp_path, text=True)
    assert re.findall('href="/portal/(limits|series|statements)/"', page) == ["limits", "series", "statements"]
    assert "GOLD-04-2025" in page
    assert troy.report("pending-withdrawals") == [{"member": "M1", "awaited": "25.50"}]

    # Tuesday's tick value is the one that Monday's margin takes.
    tomorrow = {row["series"]: row["tick_value"] for row in troy.report("settlements", "--from", "2025-03-04")}
    monday = troy.report("margins", "--from", "2025-03-03", "--to", "2025-03-03")
    for row in monday:
        value = abs(int(row["position"])) * Decimal(row["settlement_price"]) * Decimal(tomorrow[row["series"]]) * 100
        assert Decimal(row["deposit_margin"]) == (value * Decimal("0.08")).quantize(Decimal("0.01"), ROUND_CEILING)
    assert monday
    assert "The books verify" in troy("verify").stdout
