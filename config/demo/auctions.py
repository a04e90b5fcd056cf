"""An auction of oil products and one of plywood, which can be started at any hour."""

from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils import timezone

from exchange.auctions import orders, sessions
from exchange.auctions.content import BasisPrice, Content
from exchange.auctions.models import Auction
from exchange.core.stamp import Stamp
from exchange.members.viewers import EXCHANGE

FORM = rb"{\rtf1 A made-up annex to a made-up order.}"
LENGTHS: dict[str, Any] = {
    "pre_trade_seconds": 120,
    "trading_seconds": 300,
    "correction_seconds": 120,
    "closing_seconds": 120,
}
DIESEL: dict[str, Any] = {
    "goods": "Топливо дизельное ДТ-Л-К5",
    "hs_code": "2710 19 421",
    "producer": "Демо-НПЗ",
    "currency": "USD",
    "basis": "FCA станция отправления",
    "delivery": "В течение 30 дней",
    "payment": "Предоплата 100%",
    "vat": "0%",
    "destination": "Казахстан",
    "transport": "Железнодорожный",
    "resource_month": "Текущий месяц",
}
BIRCH: dict[str, Any] = {"goods": "Фанера берёзовая ФК 12 мм, II/III", "hs_code": "4412 33", "currency": "EUR"}
BIRCH |= {"basis": "FCA склад продавца", "delivery": "В течение 14 дней", "payment": "Предоплата 100%"}


def offer_auctions(stamp: Stamp, bid_seconds: int = 20) -> None:
    """Adds one to each market that has none waiting."""
    now, dap = timezone.localtime(stamp.at), [BasisPrice("DAP граница", Decimal(725))]
    oil = [
        ("M1", Content(Decimal(1_200), Decimal(700), floor=Decimal(690), other_bases=dap, **DIESEL)),
        ("M1", Content(Decimal(600), Decimal(700), floor=Decimal(696), **DIESEL)),
        *((member, Content(Decimal(600), Decimal(695), **DIESEL)) for member in ("M2", "M3")),
    ]
    plywood = [
        ("M1", Content(Decimal(quantity), Decimal(price), **BIRCH)) for quantity, price in ((96, 420), (64, 425))
    ]
    markets: dict[str, Any] = {
        "oil": ("DIESEL-K5", oil, {"drop_step": Decimal(2), "drop_seconds": 20}),
        "plywood": ("BIRCH-12", plywood, {"rounds": 2}),
    }
    with transaction.atomic():
        for market, (group, placed, more) in markets.items():
            if Auction.objects.filter(market__code=market, any_hour=True, state=Auction.State.SCHEDULED).exists():
                continue
            settings = sessions.Settings(Decimal(1), bid_seconds, **LENGTHS, **more)
            row = sessions.schedule(
                market=market, day=now.date(), at=now.time(), settings=settings, any_hour=True, stamp=stamp
            )
            for number, (member, given) in enumerate(placed):
                named = {"reference": f"demo-{number}", "side": "seller" if member == "M1" else "buyer", "group": group}
                order, _new = orders.place(
                    auction_id=row.pk, member=EXCHANGE.member(member), given=given, stamp=stamp, **named
                )
                order = orders.attach(
                    number=order.pk, viewer=EXCHANGE, files={"annex": FORM} if given.floor else {}, stamp=stamp
                )
                orders.review(number=order.pk, revision=order.revision, accept=True, stamp=stamp)
            sessions.publish(number=row.pk, stamp=stamp)
