from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from exchange.core.amounts import padded
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row
from fees.tariffs.models import Tariff

_COLUMNS = ("effective_from", "fee_percent", "market_maker_share", "minimum_fee", "vat_percent")


def _tariffs(selection: Selection) -> Iterable[Row]:
    tariffs = Tariff.objects.filter(effective_from__lte=selection.last_day).order_by("effective_from")
    return ((day, *(padded(figure, 0) for figure in figures)) for day, *figures in tariffs.values_list(*_COLUMNS))


TARIFFS = Report("tariffs", _("each version of the fee, the market maker's share and VAT"), _COLUMNS, _tariffs)

REPORTS = [TARIFFS]
