"""A coal market for a test. M1 produces and sells; M2 and M3 buy. A lot is one wagon of 69 t, and the base 10,000."""

import uuid
from datetime import date, time, timedelta
from decimal import Decimal

from django.utils import timezone

from contracts.fulfilment import services as fulfilment
from exchange.auctions.rules.coal import Side
from exchange.coal import agency, clock, otc, results, scheduling, selectors, trading
from exchange.core.stamp import Stamp
from exchange.members.viewers import EXCHANGE, Viewer
from tests.commodities import PARTIES, Commodities, at

# In Kazakhstan, 21 to 25 March 2025 are days off. April's first five working days are the 1st to the 4th, and the 7th.
NOTICE_DAY, DAY = "2025-03-03", "2025-04-01"
KINDS = {"SPOT": "third-month", "SEASON": "season", "TERM": "term"}


class Coal(Commodities):
    stamp = at(NOTICE_DAY)

    def set_up(self, seller="M1", buyers=("M2", "M3"), name="Grade D"):
        self.rows("groups", f"COAL,coal,{name},t")
        self.rows("producers", f"{seller},2025-01-01,No. 7 {name}")
        self.rows(
            "accreditations",
            *(f"{code},2025-01-01,Akimat,Siding {n} {name},Rail {n}" for n, code in enumerate(buyers, 1)),
        )
        self.rows(
            "specifications",
            *(f"{code},COAL,Ash 9% {name},FCA,Mine {name},{kind},1,69" for code, kind in KINDS.items()),
        )
        self.rows("base-prices", *(f"{code},{NOTICE_DAY},10000,Contracts {name}" for code in KINDS))
        return self

    def deposit(self, *details, **more):
        Commodities().deposit(*details, **more)

    def fund(self, *members, amount="1000000"):
        for member in members or ("M1", "M2", "M3"):
            self.deposit(member, amount)
        return self

    def session(self, code="SPOT", day=DAY, hour=11, told=True):
        (row,) = scheduling.announce(
            specifications=[code], day=date.fromisoformat(day), at=time(hour), stamp=self.stamp
        )
        if told and row.state == "scheduled":
            agency.record_notice(number=row.pk, day=date.fromisoformat(NOTICE_DAY), evidence="Letter", stamp=self.stamp)
        return Hour(row)

    def running(self, code="SPOT", stamp=None):
        """One of any hour, started now."""
        stamp = stamp or Stamp("test", timezone.now())
        row = scheduling.add_session(selectors.specification(code), stamp.at, stamp, any_hour=True)
        return Hour(scheduling.start(number=row.pk, stamp=stamp))

    def otc(self, price="9000", quantity="61", member="M1", reference="N1", day=NOTICE_DAY, **more):
        given = {"group": "COAL", "buyer_name": "A depot", "delivery_year": 2025, "stamp": at(DAY)} | more
        figures = {"price": Decimal(price), "quantity": Decimal(quantity), "day": date.fromisoformat(day)}
        return otc.register(member=EXCHANGE.member(member), reference=reference, **figures, **given)


class Hour:
    """A session. Each order comes a second after the last, unless it says when."""

    def __init__(self, row):
        self.number, self.opens_at, self.second, self.is_punctual = row.pk, row.opens_at, 0, True

    def unwatched(self):
        """Then it opens only when the test first looks at it."""
        self.is_punctual = False
        return self

    def at(self, second=None):
        self.second = self.second + 1 if second is None else second
        return Stamp("test", self.opens_at + timedelta(seconds=self.second))

    def open(self):
        """On the dot, as the first trader's screen would."""
        if self.is_punctual and self.second >= 0:
            self.is_punctual = False
            clock.current(self.number, self.opens_at)

    def order(self, side, member, price, lots=1, second=None, key=None, **more):
        given = {
            "member": EXCHANGE.member(member),
            "key": key or uuid.uuid4().hex,
            "price": Decimal(price),
            "lots": lots,
        }
        stamp = self.at(second)
        self.open()
        return trading.place(number=self.number, side=Side(side), stamp=stamp, **given, **more)[0]

    def sell(self, price="10000", lots=1, member="M1", **more):
        return self.order("sell", member, price, lots, **more)

    def buy(self, price="10000", lots=1, member="M2", **more):
        return self.order("buy", member, price, lots, **more)

    def deal(self, price="10000", lots=1, seller="M1", buyer="M2", **more):
        """Gives it as the book knows it."""
        self.sell(price, lots, seller, **more)
        self.buy(price, lots, buyer)
        return selectors.deals(EXCHANGE).latest("pk")

    def cancel(self, order, second=None):
        return trading.cancel(order_id=order.pk, member=order.member, stamp=self.at(second))

    def look(self, member=None, second=None):
        now = self.at(second).at
        self.open()
        row = clock.current(self.number, now)
        return results.order_book(row, Viewer(member and EXCHANGE.member(member).pk))

    def close(self):
        self.look(second=self.second)
        return self.look(second=3_600).session


def one_of_each_in_coal(seller, buyers, name="x"):
    """A session under way with orders on both sides, and a registered, prepaid deal with the first buyer.

    The signers and the seller's and that buyer's roles must be there already.
    """
    coal = Coal().set_up(seller, buyers, name).fund(seller, *buyers)
    coal.rows("roles", *(f"{buyer},coal,buyer,2025-01-01" for buyer in buyers))
    coal.rows("plans", f"{seller},{timezone.localdate():%Y-%m},1000")
    coal.otc(member=seller, buyer_name=name)
    hour = coal.running("SEASON", Stamp("test", timezone.now() - timedelta(minutes=1)))
    deal = hour.deal(seller=seller, buyer=buyers[0])
    coal.sign(*PARTIES, code=str(deal), stamp=hour.at())
    payment = {"reference": "P1", "day": deal.deal.date, "amount": Decimal(1), "stamp": hour.at()}
    fulfilment.record_prepayment(number=deal.pk, viewer=Viewer(deal.deal.seller_id), **payment)
    for buyer in buyers:
        hour.buy("9000", member=buyer)
    return hour, deal, hour.sell("10050", member=seller)
