"""Coal orders through the API, in one session that runs beside the futures' days."""

from functools import partial
from itertools import count

import httpx

from tests.simulation.model import CoalBook
from tests.simulation.system import Job

FILES = {
    "groups": ("group,market,name", [("COAL", "coal", "Coal")]),
    "producers": ("producer,from,subsoil_contract", [("M1", "2025-01-01", "1")]),
    "accreditations": ("member,from,authority,siding,carrier", [(f"M{n}", "2025-01-01", *"xyz") for n in (2, 3)]),
    "specifications": (
        "specification,group,quality,incoterm,place,shipment,wagons,wagon_tonnes",
        [("S", "COAL", "x", "FCA", "x", "third-month", 1, 69)],
    ),
    "base-prices": ("specification,date,price,source", [("S", "2025-01-01", 10_000, "x")]),
    "deposits": (
        "reference,date,member,amount,currency",
        [(n, "2025-01-01", f"M{n}", 10**9, "KZT") for n in (1, 2, 3)],
    ),
}


def start_session():
    from django.utils import timezone

    from exchange.coal import scheduling, selectors
    from exchange.core.stamp import Stamp

    stamp = Stamp("simulation", timezone.now())
    scheduling.start(
        number=scheduling.add_session(selectors.specification("S"), stamp.at, stamp, any_hour=True).pk, stamp=stamp
    )


def post(url, token, order):
    try:
        reply = httpx.post(url, json=order, headers={"Authorization": f"Bearer {token}"}, timeout=60)
    except httpx.TransportError:
        reply = None
    is_answered = reply is not None and reply.status_code != 503
    print(reply.text if is_answered else "No answer")
    return not (is_answered and reply.is_success)


class CoalTrading:
    def __init__(self, business):
        self.system, self.faults, self.draw = business.system, business.faults, business.draw
        self.book, self._keys = CoalBook(), count()
        for kind, (header, rows) in FILES.items():
            business.do(kind, business.importing(kind, rows, header=header))
        self._tokens = {
            member: self.system.run("token", "create", member, "--scope", "bid").partition("troy_")[2].split()[0]
            for member in ("M1", "M2", "M3")
        }
        assert Job(start_session).wait().status == 0

    def order(self):
        member = self.draw.choice(["M1", "M1", "M2", "M3"])
        side, price, lots = (
            "sell" if member == "M1" else "buy",
            self.draw.randint(9_990, 10_010),
            self.draw.randint(1, 9),
        )
        order = {"key": str(next(self._keys)), "side": side, "price": str(price), "lots": lots}
        sending = partial(
            post, f"{self.system.url}/api/v1/coal/sessions/1/orders", f"troy_{self._tokens[member]}", order
        )
        (job,) = self.faults.do("order", sending, among=("web", "web", "postgres"))
        if job.status == 0:
            self.book.take(member, side, price, lots)
        elif "Trading resumes in" not in job.said:  # After a kill, the order leaves no trace.
            assert "The session has ended" in job.said, job.said  # In a run of more than an hour.
            self.book.waiting.clear()
