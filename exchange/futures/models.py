from decimal import Decimal

from django.db import models
from django.db.models import F, Q

from exchange.core import fields, guards
from exchange.futures import rules
from exchange.intake.models import Imported, tracked
from exchange.members.models import Member


@tracked
class Instrument(Imported):
    """The futures on one metal."""

    code = fields.code(unique=True)
    name = models.CharField(max_length=200)

    class Meta:
        triggers = guards.permanent()

    def __str__(self) -> str:
        return self.code


class Terms(Imported):
    lot_size = fields.figure()  # Troy ounces that a price is for.
    underlying_quantity = fields.figure()  # The multiplier in the tick value.
    tick = fields.figure()  # USD.

    class Meta:
        abstract = True
        constraints = [
            models.CheckConstraint(
                name="%(class)s_terms_positive",
                condition=Q(lot_size__gt=0, underlying_quantity__gt=0, tick__gt=0),
            )
        ]


@tracked
class InstrumentTerms(Terms):
    """The terms of series that first trade on or after `effective_from`."""

    instrument = models.ForeignKey(Instrument, on_delete=models.PROTECT, related_name="terms")
    effective_from = models.DateField()

    class Meta:
        constraints = [
            *Terms.Meta.constraints,
            models.UniqueConstraint(name="one_terms_a_day", fields=["instrument", "effective_from"]),
        ]

    def __str__(self) -> str:
        return f"{self.instrument} {self.effective_from}"


@tracked
class Series(Terms):
    """One execution month. It keeps the terms of its first day for life: its prices mean nothing under others."""

    instrument = models.ForeignKey(Instrument, on_delete=models.PROTECT, related_name="series")
    year = models.PositiveSmallIntegerField()
    month = models.PositiveSmallIntegerField()
    code = fields.code(unique=True)
    first_trading_day = models.DateField()
    last_trading_day = models.DateField()
    execution_day = models.DateField()
    range_low = fields.figure()
    range_high = fields.figure()

    class Meta:
        ordering = ["instrument__code", "year", "month"]
        triggers = guards.permanent()
        constraints = [
            *Terms.Meta.constraints,
            models.UniqueConstraint(name="one_series_a_month", fields=["instrument", "year", "month"]),
            models.CheckConstraint(name="series_range", condition=Q(range_low__gt=0, range_high__gt=F("range_low"))),
            models.CheckConstraint(
                name="series_days_in_order",
                condition=Q(first_trading_day__lte=F("last_trading_day"), last_trading_day__lt=F("execution_day")),
            ),
        ]

    def __str__(self) -> str:
        return self.code

    @property
    def reference_price(self) -> Decimal:
        return rules.reference_price(range_low=self.range_low, range_high=self.range_high)

    @property
    def first_price_limit(self) -> Decimal:
        return rules.first_price_limit(range_low=self.range_low, range_high=self.range_high)


@tracked
class LimitChange(Imported):
    series = models.ForeignKey(Series, on_delete=models.PROTECT, related_name="limit_changes")
    effective_from = models.DateField()
    announced_on = models.DateField()
    published_at = models.DateTimeField(null=True, blank=True)  # By Troy, to members. Null: loaded as history.
    short_notice_reason = models.CharField(max_length=200, blank=True)
    price_limit = fields.figure()
    sets_position_limit = models.BooleanField(default=False)  # If not, the earlier one stands.
    position_limit = models.PositiveIntegerField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_limit_a_day", fields=["series", "effective_from"]),
            models.CheckConstraint(name="limit_positive", condition=Q(price_limit__gt=0)),
            models.CheckConstraint(name="limit_announced_first", condition=Q(announced_on__lte=F("effective_from"))),
        ]

    def __str__(self) -> str:
        return f"{self.series} {self.effective_from}"


@tracked
class MarketMakerAppointment(Imported):
    member = models.ForeignKey(Member, on_delete=models.PROTECT, related_name="appointments")
    instrument = models.ForeignKey(Instrument, on_delete=models.PROTECT, related_name="appointments")
    first_day = models.DateField()
    last_day = models.DateField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_appointment_a_day", fields=["member", "instrument", "first_day"]),
            models.CheckConstraint(name="appointment_days_in_order", condition=Q(last_day__gte=F("first_day"))),
        ]

    def __str__(self) -> str:
        return f"{self.member} {self.instrument} {self.first_day}"
