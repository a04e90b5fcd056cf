"""Auctions for a test. M1 sells; M2 and M3 buy, and are non-residents."""

import itertools
from datetime import date, time, timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from config.demo.auctions import BIRCH, DIESEL, FORM
from exchange.auctions import live, orders, rules, screen, sessions
from exchange.auctions.content import Content
from exchange.core.errors import Refused
from exchange.core.stamp import Stamp
from exchange.members.viewers import EXCHANGE
from tests import commodities

DAY = date(2025, 3, 17)  # A Monday.
LENGTHS = {"pre_trade_seconds": 60, "trading_seconds": 100, "correction_seconds": 200, "closing_seconds": 60}


def at(text):
    return commodities.at(f"2025-03-{text}", "Europe/Minsk")


class Session:
    def __init__(self, market="oil", day=DAY, hour=14, stamp=None, any_hour=False, **more):
        self.market, self.keys, self.early = market, itertools.count(), stamp or at("03")
        drops = {"drop_step": Decimal(2), "drop_seconds": 60} if market == "oil" else {}
        settings = sessions.Settings(**{"step": Decimal(1), "bid_seconds": 30, **LENGTHS, **drops, **more})
        given = {"market": market, "day": day, "at": time(hour), "settings": settings, "any_hour": any_hour}
        self.number = sessions.schedule(stamp=self.early, **given).pk

    def content(self, side="seller", **more):
        floor = {"floor": Decimal(more.get("price", 500)) - 10} if (self.market, side) == ("oil", "seller") else {}
        standard = {
            "quantity": Decimal(100),
            "price": Decimal(500),
            **floor,
            **(DIESEL if self.market == "oil" else BIRCH),
        }
        return Content(**standard | {"basis": "FCA"} | more)

    def place(self, member="M1", side="seller", stamp=None, **more):
        named = {
            "reference": f"R{next(self.keys)}",
            "side": side,
            "group": f"G-{self.market}",
            "stamp": stamp or self.early,
        }
        return orders.place(
            auction_id=self.number, member=EXCHANGE.member(member), given=self.content(side, **more), **named
        )[0]

    def accepted(self, member="M1", side="seller", files=None, grouped=True, **more):
        row = self.place(member, side, **more)
        files = files or ({"annex": FORM} if side == "seller" else {})
        row = orders.attach(number=row.pk, viewer=EXCHANGE, files=files, stamp=self.early)
        return orders.review(number=row.pk, revision=row.revision, accept=True, grouped=grouped, stamp=self.early)

    def start(self, *buyers, stamp=None):
        for member in buyers:
            self.accepted(member, "buyer")
        self.started = sessions.start(number=self.number, stamp=stamp or at("17 14:00")).started_at

    def moment(self, second):
        return self.started + timedelta(seconds=second)

    def send(self, second, member, do, key=None, trader="test", **given):
        sender, stamp = member and EXCHANGE.member(member), Stamp(trader, self.moment(second))
        key = key or f"K{next(self.keys)}"
        return live.send(auction_id=self.number, member=sender, key=key, given={"do": do, **given}, stamp=stamp)

    def seen(self, second, member=None):
        return screen.screen(*live.current(self.number, self.moment(second)), member, self.moment(second))


def admit(goods, seller="M1", buyers=("M2", "M3")):
    goods.rows("groups", "G-oil,oil,Diesel,t", "G-plywood,plywood,Birch,m3", replace=True)
    roles = [(seller, "seller", "BY"), *((buyer, "buyer", "LT") for buyer in buyers)]
    goods.rows(
        "roles",
        *(
            f"{code},{market},{role},2025-01-01,,{country}"
            for market in ("oil", "plywood")
            for code, role, country in roles
        ),
    )


def one_of_each(seller, buyers, name="x"):
    """An oil session that is trading now, with a bid, a counter-offer and messages; and a plywood one with two
    orders."""
    admit(commodities.Commodities(), seller, buyers)
    now = Stamp("test", timezone.now())
    running, waiting = (Session(market, any_hour=True, bid_seconds=9_000) for market in ("oil", "plywood"))
    lots = [running.accepted(seller, goods=name).lot for _ in range(2)]
    running.start(*buyers, stamp=now)
    for lot in lots:
        running.send(0, seller, "activate", lot=lot)
    running.send(0, None, "period", name="trading", seconds=9_000)
    for price, buyer in enumerate(buyers, 500):
        running.send(0, buyer, "bid", lot=lots[0], price=price)
        running.send(0, buyer, "counter", lot=lots[1], price=price - 50, payment=name)
        running.send(0, buyer, "message", text=name)
        running.send(0, None, "message", text=name, to=buyer)
    sessions.publish(number=waiting.number, stamp=now)
    return running, lots, waiting, waiting.accepted(seller, goods=name), waiting.place(seller)


def random_command(draw, state):
    """Mostly one that could be taken."""
    lot, book = draw.choice(list(state.lots.values())), rules.RULEBOOKS[state.parameters.rulebook]
    following = book.FOLLOWS.get(state.period)
    if following and draw.random() < (0.5 if state.time_is_up else 0.03):
        return {"do": "period", "name": following[draw.random() < 0.1 and -1], "seconds": draw.randint(60, 400)}
    do = draw.choice([do for do, periods in book.PERIODS.items() if state.period in periods] + ["annul", "bid"])
    do = "resume" if state.suspended_at is not None else "suspend" if draw.random() < 0.02 else do
    part = {"quantity": draw.randint(1, max(int(lot.quantity), 1))}
    more = {
        "bid": {"price": lot.price + draw.randint(0, 2), "basis": draw.choice(lot.bases).name},
        "counter": {"price": lot.price - draw.randint(0, 9), "offer": str(draw.random()), **part},
        "split": {"quantities": [draw.randint(1, 40) for _ in range(draw.randint(1, 3))]},
        "amend": draw.choice([part, {"price": lot.price - 1}, {"floor": lot.floor - 3}]),
        "accept": {"offer": lot.offers[0].name if lot.offers else "none"},
        "merge": {"into": draw.choice(list(state.lots))},
        "resume": {"seconds": 1},
        "suspend": {"reason": "x"},
        "annul": {"reason": "x"},
    }.get(do, {})
    if do in ("suspend", "resume"):
        return {"do": do, **more}
    by = "" if do == "annul" else draw.choice("XY") if do in ("bid", "counter", "register") else lot.seller
    return {"do": do, "by": by, **({} if do == "register" else {"lot": lot.name}), **more}


def refusal(deed, *arguments, **options):
    with pytest.raises(Refused) as caught:
        deed(*arguments, **options)
    return str(caught.value)


def trading(**order):
    """An oil session with one lot, whose trading period runs from second 2 to 502."""
    oil = Session()
    oil.lot = oil.accepted(**order).lot
    oil.start("M2", "M3")
    oil.send(1, "M1", "activate", lot=oil.lot)
    oil.send(2, None, "period", name="trading", seconds=500)
    return oil


def plywood_trading(*contents):
    """In its pre-trade period, with M1 and M2 registered."""
    session = Session("plywood")
    session.lots = [session.accepted(**more).lot for more in contents]
    session.start()
    for member in ("M1", "M2"):
        session.send(0, member, "register")
    return session
