from dataclasses import dataclass
from decimal import Decimal

from exchange.intake.dated import EFFECTIVE_FROM, DatedImporter, DatedRecord
from exchange.intake.header import Column, Layout
from exchange.intake.numbers import Number
from fees.tariffs.models import Tariff

_LAYOUT = Layout(
    (
        EFFECTIVE_FROM,
        Column("fee_percent", Number(least=0, most=100), ("ставка сбора", "сбор")),
        Column("market_maker_share", Number(least=0, most=1), ("доля маркет-мейкера",)),
        Column("minimum_fee", Number(places=2, least=0), ("минимальный сбор",)),
        Column("vat_percent", Number(places=2, least=0, most=100), ("ставка НДС", "НДС")),
    )
)


@dataclass(frozen=True, slots=True)
class TariffRecord(DatedRecord):
    fee_percent: Decimal
    market_maker_share: Decimal
    minimum_fee: Decimal
    vat_percent: Decimal


class TariffImporter(DatedImporter[TariffRecord]):
    kind = "tariffs"
    record_type = TariffRecord
    layouts = (_LAYOUT,)
    model = Tariff


IMPORTERS = [TariffImporter]
