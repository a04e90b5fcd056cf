from datetime import date
from decimal import Decimal

from djmoney.money import Money

from exchange.core.amounts import BYN, KOPECK
from exchange.core.locks import books_locked
from fees.tariffs.models import Tariff


def install_standard_tariff(*, effective_from: date) -> None:
    """Store the standard tariff, unless there is one already.

    Specification of futures on precious-metal prices, clauses 21 and 23, with Belarus' standard VAT.
    """
    with books_locked():
        if not Tariff.objects.exists():
            Tariff.objects.create(
                effective_from=effective_from,
                fee_percent=Decimal("0.001"),
                market_maker_share=Decimal("0.5"),
                minimum_fee=Money(KOPECK, BYN),
                vat_percent=20,
            )
