"""Commodity markets for a test: three members, a throwaway authority, and a signer for each party."""

import subprocess
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from zoneinfo import ZoneInfo

from clearing.collateral.services import request_withdrawal
from config.demo.authority import issue, revocation_list
from contracts.registry import papers, selectors, services
from contracts.signatures import services as trust
from contracts.signatures.signing import sign
from exchange.core.stamp import Stamp
from exchange.corridors import services as corridors
from exchange.corridors.calculating import calculate
from exchange.corridors.inputs import Inputs
from exchange.corridors.rules import Method
from exchange.members.viewers import EXCHANGE, Viewer
from tests.support import STAMP, Market, text_of

# In Kazakhstan, Monday 10 March 2025 is a day off, and so are the 21st to the 25th.
DEAL_DAY = "2025-03-11"
PARTIES = ("seller", "buyer", "exchange")
CURRENCIES = {"coal": "KZT", "oil": "USD", "plywood": "EUR"}


@cache
def holder(name):
    return issue("Test root") if name == "root" else issue(f"Signer of {name}", holder("root"))


def signature(document, by):
    by = holder(by) if isinstance(by, str) else by
    with ThreadPoolExecutor() as pool:  # pyHanko starts an event loop, and Playwright's may be running here.
        return pool.submit(sign, document, key=by.key_pem, certificate=by.pem, password=None).result()


def at(text, zone="Asia/Almaty"):
    """A bare day means noon."""
    return Stamp(
        "test", datetime.fromisoformat(text if " " in text else f"{text} 12:00").replace(tzinfo=ZoneInfo(zone))
    )


def openssl(arguments, folder):
    done = subprocess.run(["openssl", *arguments.split()], cwd=folder, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def words_of(pdf):
    return " ".join(text_of(pdf).split())


def write_keys(folder, *names):
    for name in ("root", *names):
        (folder / f"{name}.pem").write_bytes(holder(name).pem)
        (folder / f"{name}.key").write_bytes(holder(name).key_pem)
    (folder / "root.crl").write_bytes(revocation_list(holder("root")))


class Commodities(Market):
    """M1 sells and M2 buys, unless a deal says otherwise."""

    def open(self):
        self.rows("members", "M1,First", "M2,Second", "M3,Third")
        self.trust()

    def trust(self, seller="M1", buyer="M2"):
        trust.trust_authority(content=holder("root").pem, stamp=STAMP)
        trust.add_revocation_list(content=revocation_list(holder("root")), stamp=STAMP)
        for party, member in zip(PARTIES, (seller, buyer, None), strict=True):
            self.register(holder(party).pem, member)

    def register(self, certificate, member):
        return trust.register_signer(
            content=certificate, member=member and EXCHANGE.member(member), stamp=at("2024-01-01")
        )

    def deposit(self, member, amount, day="2025-03-03", currency="KZT"):
        self.rows("deposits", f"K{member}{day}{amount}{currency},{day},{member},{amount},{currency}")

    def deal(self, code="D1", day=DEAL_DAY, market="plywood", price="400", quantity="100", parties="M1,M2", more=""):
        row = f"{code},{day},{market},exchange,G-{market},{parties},{price},{quantity},{CURRENCIES[market]}{more}"
        self.warnings = self.rows("deals", row).warnings
        return self.contract(code)

    def contract(self, code="D1"):
        return selectors.contract_of_deal(code)

    def form(self, code="D1", stamp=None, **inputs):
        made = papers.make_document(
            contract_id=self.contract(code).pk, viewer=EXCHANGE, stamp=stamp or at(DEAL_DAY), **inputs
        )
        return bytes(made.content)

    def document(self, code="D1", stamp=None):
        current = selectors.current_document(self.contract(code))
        return bytes(current.content) if current else self.form(code, stamp)

    def submit(self, party, content, code="D1", stamp=None):
        contract = self.contract(code)
        viewer = Viewer(contract.member_id_of(party))
        return services.sign(contract_id=contract.pk, viewer=viewer, content=content, stamp=stamp or at(DEAL_DAY))

    def sign(self, *parties, code="D1", stamp=None):
        for party in parties:
            self.submit(party, signature(self.document(code, stamp), party), code, stamp)
        return self.contract(code)

    def refuse(self, code="D1", stamp=None, reason="No bank details"):
        contract = self.contract(code)
        services.refuse(contract_id=contract.pk, version=contract.version, reason=reason, stamp=stamp or at(DEAL_DAY))

    def object(self, stamp=None, reason="The price is doubled", code="D1"):
        contract = self.contract(code)
        given = {"contract_id": contract.pk, "version": contract.version, "reason": reason}
        services.object_to(viewer=Viewer(contract.deal.buyer_id), stamp=stamp or at(DEAL_DAY), **given)

    def decide(self, uphold, stamp=None, code="D1"):
        contract = self.contract(code)
        given = {"contract_id": contract.pk, "version": contract.version, "reason": "Checked against the deal"}
        services.decide_objection(uphold=uphold, stamp=stamp or at(DEAL_DAY), **given)

    def standing(self, code="D1", **selection):
        row = self.one("contracts", deal_id=code, **selection)
        return tuple(row[name] for name in ("state", "waiting_for", "due", "overdue"))

    def money(self, member, currency="KZT"):
        """Free, held and short."""
        row = self.one("collateral", member=member, currency=currency)
        return tuple(row[name] for name in ("free_collateral", "held_collateral", "short"))


def publish_corridor(day, **details):
    number = corridors.draft(first_day=day, last_day=day, stamp=STAMP, **details).pk
    for step in (corridors.approve, corridors.publish):
        step(number=number, stamp=STAMP)


def one_of_everything(seller, buyer, name="G"):
    """A registered coal contract with its refunds due, a corridor and a withdrawal.

    Gives the contract and the withdrawal.
    """
    goods = Commodities()
    goods.trust(seller, buyer)
    goods.rows("groups", f"G-coal,coal,{name},{name}")
    goods.rows("roles", f"{seller},coal,seller,2025-01-01", f"{buyer},coal,buyer,2025-01-01")
    for member in (seller, buyer):
        goods.deposit(member, "90000")
    goods.deal(market="coal", parties=f"{seller},{buyer}", more=f",{name}")
    goods.rows(
        "deals",
        *(f"H{n},2025-02-1{n},coal,exchange,G-coal,{seller},{buyer},400,1,KZT,{name}" for n in range(3)),
        history=True,
    )
    february = Inputs("G-coal", date(2025, 2, 1), date(2025, 2, 28), Method.SIGMA_1, Method.PERCENT_10, note=name)
    publish_corridor(date(2026, 7, 1), calculation=calculate(inputs=february, stamp=STAMP).pk, note=name)
    asked = {"member": EXCHANGE.member(seller), "currency": "KZT", "amount": Decimal(1), "reference": "W"}
    return goods.sign(*PARTIES), request_withdrawal(stamp=STAMP, **asked)[0]
