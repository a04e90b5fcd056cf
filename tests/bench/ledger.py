"""Postings a second, beside django-hordak's in bulk, on one server. Run by `make bench-ledger`.

Each side posts the same two-legged transfers in one transaction, with its database checks on, up to the commit.
"""

import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

import django

from tests.bench.market import new_troy, verdict, write_market

TARGET, ROUNDS, POSTINGS, ACCOUNTS = 10, 3, 20_000, 1_000


def transfers():
    draw = random.Random(1)
    return [(*draw.sample(range(ACCOUNTS), 2), draw.randint(1, 10**7)) for _ in range(POSTINGS)]


def troys(number):
    os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
    django.setup()
    from clearing.ledger import services
    from clearing.ledger.rules import JournalEntry

    accounts, wanted = list(services.funds_accounts(range(1, ACCOUNTS + 1)).values()), transfers()
    started = time.perf_counter()
    entries = [
        JournalEntry(
            f"{number}:{place}", "bench", date(2026, 1, 1), [(accounts[source], -kopecks), (accounts[target], kopecks)]
        )
        for place, (source, target, kopecks) in enumerate(wanted)
    ]
    assert services.post(entries=entries, at=datetime.now(UTC)) == POSTINGS
    return time.perf_counter() - started


def hordaks(number):
    from django.conf import settings
    from django.core.management import call_command
    from django.db import connection, transaction

    database = {
        "ENGINE": "django.db.backends.postgresql",
        "NAME": "hordak",
        "USER": "troy",
        "HOST": os.environ["SOCKET"],
    }
    apps = ["django.contrib.contenttypes", "django.contrib.auth", "mptt", "hordak"]
    settings.configure(
        DATABASES={"default": database},
        INSTALLED_APPS=apps,
        DEFAULT_CURRENCY="EUR",
        DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
    )
    django.setup()
    from djmoney.money import Money
    from hordak.models import Account, Leg, Transaction

    call_command("migrate", verbosity=0, skip_checks=True)
    accounts = list(Account.objects.all()) or [
        Account.objects.create(name=str(n), type="LI", currencies=["EUR"]) for n in range(ACCOUNTS)
    ]
    connection.cursor().execute("ANALYZE hordak_account")
    wanted, started = transfers(), time.perf_counter()
    with transaction.atomic():
        made = Transaction.objects.bulk_create(
            Transaction(description=f"{number}:{place}") for place in range(POSTINGS)
        )
        legs = (
            Leg(transaction=each, account=accounts[account], **{side: Money(Decimal(cents).scaleb(-2), "EUR")})
            for each, (source, target, cents) in zip(made, wanted, strict=True)
            for side, account in (("debit", source), ("credit", target))
        )
        Leg.objects.bulk_create(legs, batch_size=5_000)
    return time.perf_counter() - started


def main():
    rates = {"troys": [], "hordaks": []}
    with tempfile.TemporaryDirectory() as scratch:
        write_market(Path(scratch), ACCOUNTS)
        with new_troy(scratch, "accounts") as run:
            socket = run("dbshell", "--", "-Atqc", "CREATE DATABASE hordak", "-c", "SHOW unix_socket_directories")[
                0
            ].strip()
            for number, side in enumerate(list(rates) * ROUNDS):
                environment = os.environ | {"TROY_HOME": run.home, "DATABASE_URL": "", "SOCKET": socket}
                seconds = subprocess.check_output(
                    [sys.executable, "-m", __spec__.name, side, str(number)], env=environment
                )
                rates[side].append(POSTINGS / float(seconds))
    ours, theirs = map(statistics.median, rates.values())
    print(f"Troy {ours:,.0f} and django-hordak {theirs:,.0f} postings a second")
    print(f"{ours / theirs:.1f} x (at least {TARGET}: {verdict(ours >= TARGET * theirs)})")


if __name__ == "__main__":
    if sys.argv[1:]:  # Each side needs a Django of its own.
        print({"troys": troys, "hordaks": hordaks}[sys.argv[1]](sys.argv[2]))
    else:
        main()
