from datetime import date, timedelta
from decimal import Decimal

from config.demo.authority import FAR_OFF
from config.tasks import commodities
from exchange.auctions.models import Auction
from exchange.corridors import services as corridors
from exchange.corridors.models import Corridor
from exchange.notices.models import Notice
from tests.auctions import Session, admit, at


def test_one_tick_does_all_that_is_due_in_the_commodity_markets(goods, staff, clock):
    admit(goods)
    Session(day=date(2025, 3, 31))
    bounds = {"group": "G-oil", "currency": "USD", "upper": Decimal(9), "note": "x"}
    corridors.approve(number=corridors.draft(first_day=date(2025, 4, 3), stamp=at("03"), **bounds).pk, stamp=at("03"))
    goods.deposit("M2", "400")
    goods.deal(market="coal")
    goods.sign("seller", "buyer")
    clock(now := at("31 13:25").at)  # The last day of the corridor's notice.
    commodities()
    assert (Corridor.objects.get().state, Auction.objects.get().published_at) == ("published", now)
    told = Notice.objects.filter(address="operator@example.org").order_by("id").values_list("subject", flat=True)
    assert list(told.all()) == [
        "The contract of deal D1 is overdue: the exchange",
        "Refunds of collateral that were due by 2025-03-28 are overdue",
    ]
    clock(FAR_OFF - timedelta(hours=1))
    commodities()
    assert "A revocation list needs renewing" in told.all()
