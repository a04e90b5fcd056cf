from datetime import datetime

import pgtrigger
from django.db import models
from django.db.models import F, Q

from exchange.core import fields, guards
from exchange.core.amounts import padded_or_none
from exchange.corridors.rules import Bounds
from exchange.intake.models import Imported, tracked
from exchange.markets.models import Group, Market


class Bounded(models.Model):
    group = models.ForeignKey(Group, on_delete=models.PROTECT, related_name="+")
    currency = models.CharField(max_length=3)
    lower = fields.figure(null=True)
    upper = fields.figure(null=True)
    made_at = models.DateTimeField()
    made_by = models.TextField()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return str(self.pk)

    @property
    def bounds(self) -> Bounds:
        return Bounds(padded_or_none(self.lower), padded_or_none(self.upper))


class Calculation(Bounded):
    inputs = models.JSONField()  # inputs.Inputs
    register = models.JSONField()  # sampling.Register
    samples = models.JSONField()  # sampling.Samples
    vwap = fields.figure()
    is_regular = models.BooleanField()

    class Meta:
        triggers = [guards.append_only()]


class Corridor(Bounded):
    """What it says never changes: a change is another corridor, which replaces it."""

    class State(models.TextChoices):
        DRAFT = "draft"
        APPROVED = "approved"
        PUBLISHED = "published"
        IN_FORCE = "in-force"
        ARCHIVED = "archived"
        CANCELLED = "cancelled"

    calculation = models.ForeignKey(Calculation, on_delete=models.PROTECT, null=True, related_name="corridors")
    stage = models.CharField(max_length=16)  # rules.Stage
    terms = models.JSONField(default=dict)  # It does not apply to a price on terms that contradict these.
    first_day = models.DateField()
    last_day = models.DateField(null=True)
    replaces = models.ForeignKey("self", on_delete=models.PROTECT, null=True, related_name="successors")
    note = models.TextField(blank=True)
    state = models.CharField(max_length=16, choices=State, default=State.DRAFT)
    approved_at = models.DateTimeField(null=True)
    approved_by = models.TextField(blank=True)
    exception = models.TextField(blank=True)  # The decision that shortens its notice.
    published_at = models.DateTimeField(null=True)
    # It applies from the one until the other. Checks read these, so they never wait for the schedule.
    starts_at = models.DateTimeField(null=True)
    ends_at = models.DateTimeField(null=True)
    cancelled_at = models.DateTimeField(null=True)
    cancelled_by = models.TextField(blank=True)
    reason = models.TextField(blank=True)  # Of cancelling.

    class Meta:
        constraints = [
            models.CheckConstraint(name="corridor_has_a_bound", condition=~Q(lower=None, upper=None)),
            models.CheckConstraint(
                name="corridor_in_order", condition=Q(lower__lte=F("upper"), first_day__lte=F("last_day"))
            ),
        ]
        triggers = [
            pgtrigger.ReadOnly(
                name="said_once",
                fields=["group", "currency", "lower", "upper", "stage", "terms", "first_day", "last_day", "replaces"],
            ),
            pgtrigger.Protect(name="kept", operation=pgtrigger.Delete),
        ]

    def state_at(self, moment: datetime) -> "Corridor.State":
        """By the clock. `state` follows it at the schedule's next tick."""
        if self.starts_at is None or self.cancelled_at:
            return self.State(self.state)
        if self.ends_at and self.ends_at <= max(moment, self.starts_at):
            return self.State.ARCHIVED
        return self.State.IN_FORCE if self.starts_at <= moment else self.State.PUBLISHED


@tracked
class TermChoice(Imported):
    """A value that a market's orders may give a term, such as "FCA Minsk" for the basis."""

    market = models.ForeignKey(Market, on_delete=models.PROTECT, related_name="+")
    term = models.CharField(max_length=32)
    value = models.CharField(max_length=200)
    key = models.TextField()  # terms.loose(value)
    is_offered = models.BooleanField()  # One that no longer is still tells old orders and deals apart.

    class Meta:
        constraints = [models.UniqueConstraint(name="one_choice_a_key", fields=["market", "term", "key"])]

    def __str__(self) -> str:
        return f"{self.market} {self.term}={self.value}"
