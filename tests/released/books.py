"""The books that a release is recorded with. Every member, price and signer in them is made up."""

from datetime import date, timedelta
from decimal import Decimal

from django.test import override_settings

from clearing.billing.services import issue_due_invoices
from clearing.funds.services import approve_withdrawal, request_withdrawal
from clearing.sessions.corrections import reverse_session, transfer_position
from clearing.sessions.holds import Acceptance
from clearing.sessions.rules import Check
from clearing.sessions.selectors import latest_session
from clearing.sessions.services import clear_through
from clearing.statements.issuing import issue_statement
from exchange.approvals import services as approvals
from exchange.approvals.actions import Request
from exchange.core.codes import Code
from exchange.feeds.models import Feed
from exchange.feeds.services import fetch_feed
from exchange.futures.selectors import series_by_code
from exchange.members.selectors import account_by_code
from exchange.members.viewers import EXCHANGE
from exchange.tokens.services import create_token
from exchange.trades.services import cancel_trade
from exchange.users.services import add_user
from tests import auctions
from tests.coal import Coal
from tests.commodities import PARTIES, Commodities, at
from tests.servers import GOLD_FEED, SILVER_FEED, Feeds, lbma_reply
from tests.support import EXECUTION, FRI, GOLD, MON, SILV, THU, TUE, WED, Market

FIRST, MONTH_END, NEXT_DAY, JUNE = "2025-02-27", "2025-02-28", "2025-03-18", "GOLD-06-2025"


def _at(moment):
    return at(moment, "Europe/Minsk")


def _clear(day, *accepting):
    acceptance = Acceptance(frozenset(accepting), "Both brokers confirm it")
    list(clear_through(day=date.fromisoformat(day), stamp=_at(f"{day} 17:01"), acceptance=acceptance))


def _issue(member):
    session = latest_session()
    issue_statement(session_id=session.pk, member_id=EXCHANGE.member(member).pk, at=session.run_at)


def _withdraw(reference, amount, day):
    asked = {"account": account_by_code("A"), "amount": Decimal(amount), "reference": reference}
    return request_withdrawal(stamp=_at(day), **asked)[0]


def futures():
    market = Market()
    market.stamp = _at("2025-02-26")
    market.accounts()
    market.rows("accounts", "M3,ООО «Третий»,E,house")
    market.rows("members", "M1,First,first@example.org", replace=True)
    market.rows("series", f"{GOLD},{FIRST},1900,2100", f"{SILV},{FIRST},280,320", f"{JUNE},{FIRST},1920,2120")
    market.rows("limits", f"{JUNE},{WED},120,2025-02-26,50")
    market.rows("market-makers", f"M1,GOLD,{FIRST}")
    days = [date(2025, 2, 27) + timedelta(offset) for offset in range(20)]
    market.rows("rates", *(f"{day},3.{1900 + 7 * n}" for n, day in enumerate(days) if day.weekday() < 5))
    market.rows("rates", "2025-03-04,none", replace=True)
    market.rows("cash", f"P1,{FIRST},A,90000", f"P2,{FIRST},C,60000", f"P3,{FIRST},D,1500.50")
    market.bank(("17", MON, "2500.25", "Взнос, л/с B"), ("18", MON, "40", "No account"), opening="151500.50")
    market.rows(
        "trades",
        f"T1,{FIRST},{GOLD},2000.10,10,A,C,buyer",
        f"T2,{FIRST},{SILV},301.25,3,D,A",
        f"T3,{MONTH_END},{JUNE},2021.37,7,C,A,seller",
        f"T4,{TUE},{GOLD},2010,4,B,C",
        f"T5,{TUE},{GOLD},2090,1,B,C",
        f"T6,{WED},{JUNE},2150,2,E,C",
        f"T7,{THU},{JUNE},2100,1,A,C",
    )
    _clear(MONTH_END)
    issue_due_invoices(stamp=_at(f"{MONTH_END} 18:00"))
    _clear(TUE)
    _issue("M1")
    reverse_session(day=date.fromisoformat(TUE), reason="T5 was a slip", stamp=_at(f"{TUE} 17:20"))
    cancel_trade(code="T5", reason="A slip", stamp=_at(f"{TUE} 17:21"))
    _clear(TUE)
    _clear(WED, Check.PRICE_LIMIT)
    moved = {"series": series_by_code(JUNE), "source": account_by_code("C"), "target": account_by_code("D")}
    transfer_position(reference=Code.of("X1"), quantity=2, reason="A new account", stamp=_at(THU), **moved)
    approve_withdrawal(number=_withdraw("W1", "1000", THU).pk, stamp=_at(THU))
    _clear(FRI)
    _expire()
    _withdraw("W2", "500", NEXT_DAY)
    market.rows("trades", f"T8,{NEXT_DAY},{JUNE},2110,3,A,C")


def _expire():
    """At the cut-off the feed has the day's silver, but its gold still ends on Friday."""
    with Feeds() as feeds, override_settings(TROY_LBMA_URL=feeds.url):
        feeds.replies |= {GOLD_FEED: lbma_reply({FRI: "2015.50"}), SILVER_FEED: lbma_reply({EXECUTION: "30.415"})}
        fetch_feed(feed=Feed.LBMA, stamp=_at(f"{EXECUTION} 17:00"))
        _clear(EXECUTION, Check.MISSING_FIXING)
        _issue("M2")
        feeds.replies[GOLD_FEED] = lbma_reply({FRI: "2015.50", EXECUTION: "2031.25"})
        fetch_feed(feed=Feed.LBMA, stamp=_at(f"{NEXT_DAY} 14:00"))


def commodities():
    goods = Commodities()
    goods.stamp = _at("2025-03-03")
    goods.trust()
    auctions.admit(goods)
    oil = auctions.Session()
    lot = oil.accepted().lot
    oil.start("M2", "M3")
    oil.send(1, "M1", "activate", lot=lot)
    oil.send(60, None, "period", name="trading", seconds=100)
    oil.send(61, "M2", "bid", lot=lot, price=500)
    oil.send(62, "M3", "bid", lot=lot, price=502)
    oil.seen(100)
    goods.deal()
    goods.sign(*PARTIES)
    coal = Coal().set_up().fund()
    coal.running(stamp=_at(f"{NEXT_DAY} 11:00")).deal()


def people():
    stamp = _at(NEXT_DAY)
    operator = add_user(username="operator", role="operator", password_hash="!", stamp=stamp)
    add_user(username="broker", role="broker", member="M2", password_hash="!", stamp=stamp)
    create_token(name="Back office", scopes=["read"], member=EXCHANGE.member("M2"), stamp=stamp)
    payload = {"kind": "prices", "name": "prices.csv", "replace": False, "confirm": False}
    content = f"date,series,price\n2025-03-19,{JUNE},2105".encode()
    approvals.propose(Request("import", payload, content), user=operator, at=stamp.at)


def fill():
    futures()
    commodities()
    people()
