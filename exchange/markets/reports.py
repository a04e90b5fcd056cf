from collections.abc import Iterable
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from exchange.core.amounts import padded
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row
from exchange.markets.importers import MarketImporter
from exchange.markets.models import Admission, Group, MarketTerms

_TERMS = MarketImporter.layouts[0].names


def _terms(selection: Selection) -> Iterable[Row]:
    rows = MarketTerms.objects.filter(effective_from__lte=selection.last_day).order_by("market", "effective_from")
    for row in rows.values_list("market__code", *_TERMS[1:]):
        yield [padded(cell, 0) if isinstance(cell, Decimal) else cell for cell in row]


MARKETS = Report("markets", _("each commodity market's deadlines and collateral, version by version"), _TERMS, _terms)
GROUPS = Report(
    "groups",
    _("the kinds of goods that each commodity market trades, with their units"),
    ("group", "market", "name", "unit"),
    lambda selection: Group.objects.order_by("market", "code").values_list("code", "market__code", "name", "unit"),
)
ROLES = Report(
    "roles",
    _("who may sell or buy in each commodity market"),
    ("member", "market", "role", "from", "to", "country"),
    lambda selection: Admission.objects.order_by("market", "member__code", "first_day").values_list(
        "member__code", "market__code", "role", "first_day", "last_day", "country"
    ),
)

REPORTS = [MARKETS, GROUPS, ROLES]
