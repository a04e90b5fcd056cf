from django.db import models
from django.utils.translation import gettext_lazy as _

from exchange.core import fields, guards


class Feed(models.TextChoices):
    NATIONAL_BANK = "national-bank", _("National Bank")
    LBMA = "lbma", _("LBMA")


class Reply(models.Model):
    """Stored once however often it comes: the LBMA sends its whole history every time."""

    sha256 = models.CharField(max_length=64, primary_key=True)
    body = models.BinaryField()

    class Meta:
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return self.sha256


class Fetch(models.Model):
    """One request to a feed, whatever came of it."""

    feed = models.CharField(max_length=16, choices=Feed)
    url = models.TextField()
    at = models.DateTimeField()
    status = models.PositiveSmallIntegerField(null=True)
    reply = models.ForeignKey(Reply, on_delete=models.PROTECT, null=True, related_name="+")
    error = models.TextField(blank=True)

    class Meta:
        indexes = [models.Index(name="fetch_by_feed", fields=["feed", "at"])]
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return self.url


class Alert(models.Model):
    """A value from a feed that was not stored, for staff to look at."""

    class Kind(models.TextChoices):
        CHANGED = "changed"  # It differs from the value stored for that day.
        JUMP = "jump"  # It is too far from its neighbour.
        ODD = "odd"  # It has no neighbour, and is outside the plausible range.

    kind = models.CharField(max_length=8, choices=Kind)
    subject = models.CharField(max_length=16)  # USD/BYN, or the metal.
    date = models.DateField()
    received = fields.figure()
    compared_with = fields.figure(null=True)  # Null: the day is stored as `none`.
    raised_at = models.DateTimeField()
    dismissed_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_alert_a_value", fields=["subject", "date", "received", "kind"])
        ]

    def __str__(self) -> str:
        return f"{self.subject} {self.date}"
