from dataclasses import dataclass
from datetime import time
from decimal import Decimal
from functools import partial

from django.utils import timezone

from clearing.margin.methods import METHOD_NAMES, STANDARD_METHOD
from clearing.margin.portfolio.notices import tell_members
from clearing.sessions.models import Parameters
from clearing.sessions.selectors import parameters_on
from exchange.calendars.rules import ONE_DAY
from exchange.core.labels import word
from exchange.core.words import _
from exchange.intake import dates
from exchange.intake.dated import EFFECTIVE_FROM, DatedImporter, DatedRecord
from exchange.intake.header import Column, Layout
from exchange.intake.numbers import Number
from exchange.intake.texts import Keyword
from exchange.notices.services import Message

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

    def finish(self) -> None:
        """Members are told of a change of method that is still to come."""
        coming = Parameters.objects.filter(
            file_import=self.source, effective_from__gte=timezone.localdate(self.stamp.at)
        )
        for row in coming.order_by("effective_from"):
            before = parameters_on(row.effective_from - ONE_DAY)
            if before and before.margin_method != row.margin_method:
                key = f"method:{self.source.pk}:{row.pk}"
                tell_members(key=key, compose=partial(_new_method, row), at=self.stamp.at)


def _new_method(row: Parameters) -> Message:
    said = _("From the session of {day}, deposit margin is worked out {method}.")
    subject = _("A new margin method from {day}").format(day=row.effective_from)
    return Message(subject, said.format(day=row.effective_from, method=word(row.margin_method)))


IMPORTERS = [ParametersImporter]
