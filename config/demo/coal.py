"""The coal market: its plans, a week of announced trading, a session under way, and one that waits to be started."""

from contextlib import suppress
from datetime import time, timedelta
from decimal import Decimal

from django.db import transaction

from config.demo.commodity_files import GROUPS, coal_market
from config.demo.files import File
from config.demo.loading import load, stamp_at
from exchange.auctions.rules.coal import Side
from exchange.coal import agency, clock, otc, scheduling, selectors, trading
from exchange.coal.rules.plans import earliest_trading_day
from exchange.core.errors import Refused
from exchange.core.stamp import Stamp
from exchange.corridors.rules import months_after
from exchange.deals.services import confirm_deal
from exchange.markets.selectors import Markets
from exchange.members.viewers import EXCHANGE

# Member, side, percent of the base price, lots.
ORDERS = (
    ("M1", "sell", "100.2", 4),
    ("M1", "sell", "100.8", 6),
    ("M3", "buy", "99", 3),
    ("M3", "buy", "99.6", 2),
    ("M3", "buy", "100.2", 1),
)
PLANS_PUBLISHED = timedelta(days=45)  # Ago. That is before the 20th of last month, whatever today is.


def set_up(stamp: Stamp) -> None:
    today, calendar = selectors.day_at(stamp.at), Markets().calendar(selectors.market())
    earlier = stamp_at(stamp.at - PLANS_PUBLISHED)
    start = today if calendar.after(today, 5).month == today.month else ""
    plans = [("M1", f"{months_after(today, n):%Y-%m}", 6_900 + 690 * n, "" if n else start) for n in range(6)]
    # A producer from an earlier month would be in breach for having had no plan then.
    load(coal_market(since=today.replace(day=1), priced_on=selectors.day_at(earlier.at)), earlier)
    load({"plans": File("producer,month,tonnes,offered_from", plans)}, earlier)
    first = earliest_trading_day(notice_day=today, calendar=calendar)
    rows = scheduling.announce(specifications=["D-SPOT"], day=first, at=time(11), days=5, stamp=stamp)
    # The demo sends no mail.
    agency.record_notice(number=rows[0].pk, day=today, evidence="Демо-письмо № 1", stamp=stamp)
    made, _new = otc.register(
        member=EXCHANGE.member("M1"),
        reference="1",
        day=today,
        group="COAL-D",
        buyer_name="Демо-Топливный склад",
        price=Decimal("7590.00"),
        quantity=Decimal(138),
        delivery_year=today.year,
        basis=GROUPS["COAL-D"][-1],
        stamp=stamp,
    )
    confirm_deal(code=made.deal.code, evidence="Демо-договор № 1", stamp=stamp)


def offer_sessions(stamp: Stamp) -> None:
    """Adds whichever of the two has ended."""
    clock.advance(now=stamp.at)
    unfinished = selectors.sessions().filter(any_hour=True, state__in=("scheduled", "running"))
    for code in ("D-SPOT", "D-SEASON"):
        # Whoever plays with the demo may have suspended trading, or spent the collateral.
        with suppress(Refused), transaction.atomic():
            if unfinished.filter(specification__key=code).exists():
                continue
            row = scheduling.add_session(selectors.specification(code), stamp.at, stamp, any_hour=True)
            for number, (member, side, percent, lots) in enumerate(ORDERS if code == "D-SPOT" else ()):
                base = scheduling.start(number=row.pk, stamp=stamp).parameters.base_price
                order = {"side": Side(side), "price": round(base * Decimal(percent) / 100, 2), "lots": lots}
                trading.place(number=row.pk, member=EXCHANGE.member(member), key=f"demo-{number}", stamp=stamp, **order)  # type: ignore[arg-type]
