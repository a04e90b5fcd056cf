"""The demo's two auction sessions on a database of their own, for tests on a real `troy serve`."""

import subprocess
import sys

import pytest

from tests.processes import ROOT, imports_of

BID_SECONDS = 4
USERS = {
    "auctioneer": "auctioneer",
    "seller": "broker --member M1",
    "buyer": "broker --member M2",
    "rival": "broker --member M3",
}


@pytest.fixture(scope="session")
def prepared(new_database, initialised):
    template = new_database(like=initialised)
    tokens = [*(f"M{n} --scope bid" for n in (1, 2, 3)), "hall --system --scope auctioneer"]
    printed = template.each(
        [
            *imports_of("fixtures/demo", ("accounts", "groups", "roles")),
            *(f"user add {name} --role {role}" for name, role in USERS.items()),
            *(f"token create {each}" for each in tokens),
        ]
    )
    subprocess.run(
        [sys.executable, "fixtures/auctions.py", str(BID_SECONDS)], cwd=ROOT, env=template.environment, check=True
    )
    return template, dict(zip(USERS, printed[3:7], strict=True)), printed[7:]


@pytest.fixture
def auction_day(prepared, new_database):
    """The command line, and the tokens of the seller, the two buyers and the auctioneer."""
    return new_database(like=prepared[0]), prepared[2]
