from django.db import models

from clearing.sessions.models import Session
from exchange.approvals.models import Proposal
from exchange.core import fields, guards
from exchange.futures.models import Instrument
from exchange.members.models import Account


class Recalibration(models.Model):
    """The schedule's look at one metal in one week."""

    instrument = models.ForeignKey(Instrument, on_delete=models.PROTECT, related_name="+")
    week = models.DateField()  # Its Monday.
    as_of = models.DateField()
    in_use = fields.figure()  # The scan percent that was then last announced.
    scan_percent = fields.figure(null=True)  # Null: there were too few fixings.
    proposal = models.ForeignKey(Proposal, on_delete=models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(name="one_recalibration_a_week", fields=["instrument", "week"])]
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"{self.instrument} {self.as_of}"


class AccountsTrial(models.Model):
    """A session's margins against what its positions, left as they were, lost in the next two. Money is in kopecks.

    It follows from what is sealed, so it is not under the seal itself; `troy verify` checks it.
    """

    FIGURES = ("accounts", "margin", "breaches", "uncovered", "worst_account_id", "worst_margin", "worst_loss")

    session = models.ForeignKey(Session, on_delete=models.PROTECT, related_name="+")
    # The second session after it. Reversing any of the three reverses this one.
    later = models.OneToOneField(Session, on_delete=models.PROTECT, related_name="+")
    accounts = models.IntegerField()  # Those with a position.
    margin = models.BigIntegerField()
    breaches = models.IntegerField()
    uncovered = models.BigIntegerField()  # The losses beyond margin, summed over the breaches.
    # The account that lost the greatest share of its margin. Null if none lost.
    worst_account = models.ForeignKey(Account, on_delete=models.PROTECT, null=True, related_name="+")
    worst_margin = models.BigIntegerField()
    worst_loss = models.BigIntegerField()

    class Meta:
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return str(self.session)
