from collections.abc import Iterable
from dataclasses import asdict

from django.utils.translation import gettext_lazy as _

from exchange.core.amounts import from_kopecks
from exchange.core.reports import Report, Selection
from exchange.core.sql import SqlFolder
from exchange.core.tables import Row

_SQL = SqlFolder("clearing.ledger")


def _legs(selection: Selection) -> Iterable[Row]:
    for *place, kopecks, currency in _SQL.stream("legs", **asdict(selection)):
        yield *place, from_kopecks(kopecks), currency


LEDGER = Report(
    "ledger",
    _("every leg of every posting"),
    ("date", "posting", "account", "purpose", "amount", "currency"),
    _legs,
    by_account=True,
)

REPORTS = [LEDGER]
