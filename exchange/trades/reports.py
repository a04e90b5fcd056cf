from collections.abc import Iterable

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from exchange.core.amounts import padded
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row
from exchange.trades.models import Trade
from exchange.trades.rules import Maker


def _trades(selection: Selection) -> Iterable[Row]:
    trades = Trade.objects.filter(date__range=selection.days).order_by("date", "id")
    if selection.account_id:
        trades = trades.filter(Q(buyer=selection.account_id) | Q(seller=selection.account_id))
    if selection.series_id:
        trades = trades.filter(series=selection.series_id)
    rows = trades.values_list(
        "code",
        "date",
        "series__code",
        "price_ticks",
        "series__tick",
        "quantity",
        "buyer__code",
        "seller__code",
        "buyer_is_maker",
        "seller_is_maker",
        "time",
        "cancellation__reason",
    )
    for (
        code,
        day,
        series,
        ticks,
        tick,
        quantity,
        buyer,
        seller,
        buyer_maker,
        seller_maker,
        *rest,
    ) in rows.iterator():
        maker = Maker.of(buyer_maker, seller_maker)
        yield (
            code,
            day,
            series,
            padded(ticks * tick),
            quantity,
            buyer,
            seller,
            "" if maker is Maker.NONE else maker,
            *rest,
        )


TRADES = Report(
    "trades",
    _("trades, with the reason beside any that is cancelled"),
    (
        "trade_id",
        "date",
        "series",
        "price",
        "quantity",
        "buyer",
        "seller",
        "market_maker",
        "time",
        "cancelled",
    ),
    _trades,
    by_account=True,
    by_series=True,
)

REPORTS = [TRADES]
