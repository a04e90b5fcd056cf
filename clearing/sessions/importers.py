from dataclasses import dataclass
from datetime import time
from decimal import Decimal

from clearing.margin.methods import METHOD_NAMES, STANDARD_METHOD
from clearing.sessions.models import Parameters
from exchange.intake import dates
from exchange.intake.dated import EFFECTIVE_FROM, DatedImporter, DatedRecord
from exchange.intake.header import Column, Layout
from exchange.intake.numbers import Number
from exchange.intake.texts import Keyword

_LAYOUT = Layout(
    (
        EFFECTIVE_FROM,
        Column("session_end", dates.clock_time, ("окончание сессии",)),
        Column("margin_multiplier", Number(places=4, most=100), ("коэффициент депозитной маржи",)),
        Column("call_term_days", Number(places=0, most=20), ("срок внесения маржи",)),
        Column(
            "margin_method",
            Keyword({name: (name,) for name in METHOD_NAMES}),
            ("метод расчёта маржи",),
            optional=True,
            default=STANDARD_METHOD,
        ),
    )
)


@dataclass(frozen=True, slots=True)
class ParametersRecord(DatedRecord):
    session_end: time
    margin_multiplier: Decimal
    call_term_days: int
    margin_method: str = STANDARD_METHOD


class ParametersImporter(DatedImporter[ParametersRecord]):
    kind = "parameters"
    record_type = ParametersRecord
    layouts = (_LAYOUT,)
    model = Parameters


IMPORTERS = [ParametersImporter]
