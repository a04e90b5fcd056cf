from dataclasses import astuple

from django.utils.translation import gettext_lazy as _

from clearing.margin.portfolio import selectors
from clearing.margin.portfolio.selectors import MetalTerms, OffsetTerms
from exchange.core.records import names_of
from exchange.core.reports import Report

RISK_PARAMETERS = Report(
    "risk-parameters",
    _("each metal's scan and spread percents, version by version"),
    names_of(MetalTerms),
    lambda selection: (
        astuple(MetalTerms.of(row))
        for row in selectors.risk_parameters().filter(effective_from__lte=selection.last_day)
    ),
)
OFFSETS = Report(
    "offsets",
    _("the credits for holding one metal against another"),
    names_of(OffsetTerms),
    lambda selection: (
        astuple(OffsetTerms.of(row)) for row in selectors.offsets().filter(effective_from__lte=selection.last_day)
    ),
)

REPORTS = [RISK_PARAMETERS, OFFSETS]
