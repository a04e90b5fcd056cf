"""Every kind of file that Troy imports, and every report that it prints, as the apps declare them."""

from typing import TypeVar

from exchange.core.declared import by_name
from exchange.core.reports import DECLARED_REPORTS
from exchange.intake.importer import DECLARED_IMPORTERS

T = TypeVar("T")

# Lists start with what is used daily, in an order in which each file finds what it refers to. The rest go by app.
_DAILY_IMPORTS = ("accounts", "series", "limits", "market-makers", "rates", "fixings", "cash", "trades", "prices")
_DAILY_REPORTS = ("series", "margins", "balances", "calls", "amounts-due", "settlements", "sessions")


def _listed(parts: dict[str, T], first: tuple[str, ...]) -> dict[str, T]:
    return {name: parts[name] for name in (*first, *parts)}


IMPORTERS = _listed(by_name((importer.kind, importer) for importer in DECLARED_IMPORTERS), _DAILY_IMPORTS)
REPORTS = _listed(by_name((report.name, report) for report in DECLARED_REPORTS), _DAILY_REPORTS)
