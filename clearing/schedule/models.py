from django.core.serializers.json import DjangoJSONEncoder
from django.db import models


class Run(models.Model):
    """A session that staff asked for, or one of the schedule's that failed.

    It is here and not only in the broker, which may lose it.
    """

    class State(models.TextChoices):
        QUEUED = "queued"
        DONE = "done"
        HELD = "held"
        FAILED = "failed"

    date = models.DateField(db_index=True)
    dry_run = models.BooleanField(default=False)
    requested_by = models.TextField()
    requested_at = models.DateTimeField()
    state = models.CharField(max_length=8, choices=State, default=State.QUEUED, db_index=True)
    error = models.TextField(blank=True)
    totals = models.JSONField(null=True, encoder=DjangoJSONEncoder)  # Of a dry run.
    calls = models.JSONField(null=True)  # Its `Rehearsal.calls`.

    def __str__(self) -> str:
        return f"{self.date} {self.state}"


class Heartbeat(models.Model):
    """One row: when beat, the broker and a worker last worked together."""

    at = models.DateTimeField()
    calls_told_for = models.TextField(blank=True)  # The state of the books when calls were last looked at.

    def __str__(self) -> str:
        return str(self.at)


class Policy(models.Model):
    """At most one row, which only an installation upgraded from format 1 has. Without it, the defaults hold."""

    clears_empty_days = models.BooleanField(default=False)  # As format 1 did, whether or not trades were to come.

    def __str__(self) -> str:
        return str(self.pk)
