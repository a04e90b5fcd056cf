from django.db import models
from django.db.models import F, Q

from clearing.margin.portfolio.rules import MOST_CREDIT_PERCENT
from exchange.core import fields
from exchange.futures.models import Instrument
from exchange.intake.models import Imported, tracked


class Announced(Imported):
    """It holds from `effective_from` until the next row of its kind. A session uses the next working day's."""

    effective_from = models.DateField()
    published_at = models.DateTimeField(null=True, blank=True)  # By Troy, to members. Null: loaded as history.
    short_notice_reason = models.CharField(max_length=200, blank=True)

    class Meta:
        abstract = True


@tracked
class RiskParameters(Announced):
    instrument = models.ForeignKey(Instrument, on_delete=models.PROTECT, related_name="+")
    scan_percent = fields.figure()  # Of the settlement price.
    spread_percent = fields.figure()  # Of the nearest series' scan range.

    class Meta:
        verbose_name_plural = "risk parameters"
        constraints = [
            models.UniqueConstraint(name="one_risk_row_a_day", fields=["instrument", "effective_from"]),
            models.CheckConstraint(
                name="risk_percents_in_range",
                condition=Q(scan_percent__gt=0, scan_percent__lte=100, spread_percent__range=(0, 100)),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.instrument} {self.effective_from}"


@tracked
class Offset(Announced):
    """A later row of the same priority takes its place. One with no credit only ends it."""

    priority = models.PositiveSmallIntegerField()
    instrument = models.ForeignKey(Instrument, on_delete=models.PROTECT, related_name="+")
    lots = models.PositiveIntegerField()
    other_instrument = models.ForeignKey(Instrument, on_delete=models.PROTECT, related_name="+")
    other_lots = models.PositiveIntegerField()
    credit_percent = fields.figure()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_offset_a_priority", fields=["effective_from", "priority"]),
            models.CheckConstraint(
                name="offset_is_sound",
                condition=Q(lots__gt=0, other_lots__gt=0, credit_percent__range=(0, MOST_CREDIT_PERCENT))
                & ~Q(instrument=F("other_instrument")),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.effective_from} {self.priority}"
