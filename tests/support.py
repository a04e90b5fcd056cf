"""Driving Troy in a test through its services, in this process."""

import io
import json
import textwrap
import zipfile
from datetime import UTC, date, datetime
from decimal import Decimal
from urllib.parse import urlencode
from zoneinfo import ZoneInfo

import pypdfium2
import pytest
from django.contrib.auth.hashers import make_password
from django.db import connection
from django.test import Client
from django.utils import timezone
from python_calamine import CalamineWorkbook

from clearing.bank.importing import import_statement
from clearing.cash.models import CashMovement
from clearing.sessions.holds import Acceptance, Held
from clearing.sessions.rules import Check
from clearing.sessions.services import clear_through
from clearing.statements.selectors import statement
from config.catalogue import IMPORTERS, REPORTS
from config.demo.bank_files import Payment, client_bank
from exchange.core.errors import Refused
from exchange.core.reports import Selection
from exchange.core.stamp import Stamp
from exchange.core.tables import as_text
from exchange.intake.importer import Options
from exchange.intake.services import import_file
from exchange.members.selectors import account_by_code
from exchange.members.viewers import EXCHANGE
from exchange.tokens.services import create_token
from exchange.users.services import add_user

PASSWORD = "correct horse battery"
STAMP = Stamp("test", datetime(2026, 6, 1, 12, tzinfo=UTC))

# March 2025 in Minsk and in London: Monday the 10th to Friday the 14th, then execution on Monday the 17th.
MON, TUE, WED, THU, FRI, EXECUTION = (f"2025-03-{day}" for day in (10, 11, 12, 13, 14, 17))
GOLD, SILV = "GOLD-03-2025", "SILV-03-2025"


class Market:
    stamp = STAMP

    def open(self):
        """Two members with two accounts each, and a gold and a silver series from Monday."""
        self.accounts()
        self.rows("series", f"{GOLD},{MON},1900,2100", f"{SILV},{MON},280,320")

    def accounts(self):
        self.rows("accounts", "M1,First,A,house", "M1,First,B,client", "M2,Second,C,house", "M2,Second,D,client")

    def load(self, kind, content, stamp=None, **options):
        data = content if isinstance(content, bytes) else textwrap.dedent(content).lstrip("\n").encode()
        return import_file(
            importer=IMPORTERS[kind],
            stream=io.BytesIO(data),
            name=f"{kind}.csv",
            options=Options(**options),
            stamp=stamp or self.stamp,
        )

    def rows(self, kind, *rows, **options):
        """Rows under the kind's own header, so the first is row 2."""
        return self.load(kind, "\n".join([",".join(IMPORTERS[kind].layouts[0].names), *rows]), **options)

    def refusal(self, kind, *rows, **options):
        with pytest.raises(Refused) as caught:
            self.rows(kind, *rows, **options)
        return str(caught.value)

    def bank(self, *payments, opening="0", write=client_bank, **options):
        """A statement of payments, each a number, a day, an amount and a purpose."""
        return self.bank_file(bank_statement(*payments, opening=opening, write=write), **options)

    def bank_file(self, content, **options):
        stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
        return import_statement(stream=stream, name="bank.txt", options=Options(**options), stamp=STAMP)

    def flat_rates(self, rate="3"):
        self.rows("rates", *(f"{day},{rate}" for day in (MON, TUE, WED, THU, FRI, EXECUTION)))

    def clear(self, through, accept=(), reason="Checked by phone"):
        acceptance = Acceptance(frozenset(map(Check, accept)), reason)
        return list(clear_through(day=date.fromisoformat(through), stamp=STAMP, acceptance=acceptance))

    def held(self, through, **options):
        with pytest.raises(Held) as caught:
            self.clear(through, **options)
        return caught.value

    def report(self, name, as_of=None, **where):
        report = REPORTS[name]
        rows = (
            dict(zip(report.headings(), map(as_text, row), strict=True)) for row in report.rows(Selection(as_of=as_of))
        )
        return [row for row in rows if where.items() <= row.items()]

    def payments(self):
        """The reference, account and amount of each."""
        found = CashMovement.objects.order_by("id").values_list("reference", "account__code", "amount")
        return [(reference, account, f"{amount:.2f}") for reference, account, amount in found]

    def one(self, name, **where):
        (row,) = self.report(name, **where)
        return row

    def column(self, name, column, **where):
        return [row[column] for row in self.report(name, **where)]

    def statement(self, account, day, **options):
        return statement(account=account_by_code(account), day=date.fromisoformat(day), **options)


def bank_statement(*payments, opening="0", write=client_bank):
    rows = [
        Payment(number, date.fromisoformat(day), Decimal(amount), "Payer", why) for number, day, amount, why in payments
    ]
    return write(rows, Decimal(opening))


class Caller(Client):
    """The API in this process, with a new token: a member's, a user's, or with neither a system's."""

    def __init__(self, *scopes, member=None, user=None, **options):
        member = EXCHANGE.member(member) if member else user and user.member
        self.token, self.secret = create_token(
            name="test",
            scopes=scopes or ["read"],
            member=member,
            user=user,
            stamp=Stamp("test", timezone.now()),
            **options,
        )
        super().__init__(headers={"Authorization": f"Bearer {self.secret}"})

    def ask(self, method, path, body=None, status=200):
        content = body if isinstance(body, bytes) else "" if body is None else json.dumps(body)
        reply = self.generic(method, f"/api/v1/{path}", content, content_type="application/json")
        assert reply.status_code == status, reply.content
        return reply.json() if reply["Content-Type"] == "application/json" else reply.content

    def read(self, path, status=200):
        return self.ask("GET", path, status=status)

    def send(self, path, body=None, status=201):
        return self.ask("POST", path, body, status)


def add_broker(member, **details):
    name = details.pop("username", f"broker-{member}".lower())
    given = {"email": f"{name}@example.org", "language": "en", "password_hash": make_password(PASSWORD)} | details
    return add_user(username=name, role="broker", member=member, stamp=STAMP, **given)


def browser_of(user):
    browser = Client()
    browser.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    return browser


def sheets_of(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def text_of(content):
    """All that a reader could find in a PDF, a workbook or a text."""
    if content.startswith(b"%PDF"):
        return "\n".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(content))
    if content.startswith(b"PK") and "README.txt" in (archive := zipfile.ZipFile(io.BytesIO(content))).namelist():
        return "\n".join(text_of(archive.read(name)) for name in archive.namelist() if not name.endswith(".p7s"))
    if content.startswith(b"PK"):
        return "\n".join(" ".join(map(str, row)) for rows in sheets_of(content).values() for row in rows)
    return content.decode()


def sql(text, parameters=None):
    with connection.cursor() as cursor:
        cursor.execute(text, parameters)
        return cursor.fetchall() if cursor.description else None


def minsk(text):
    return datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("Europe/Minsk"))


def database_url(name):
    given = connection.settings_dict
    parameters = {key.lower(): given[key] for key in ("HOST", "PORT", "USER", "PASSWORD") if given[key]}
    return f"postgresql:///{name}?{urlencode(parameters)}"
