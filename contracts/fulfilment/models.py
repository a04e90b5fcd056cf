from django.contrib.postgres.fields import ArrayField
from django.db import models

from contracts.signatures.models import Signer
from exchange.coal.models import CoalDeal
from exchange.core import fields, guards
from exchange.intake.models import Imported


class DealReport(models.Model):
    """Clause 17. Its bytes are kept, since the signature is of them."""

    deal = models.OneToOneField(CoalDeal, on_delete=models.PROTECT, primary_key=True, related_name="report")
    content = models.BinaryField()
    made_at = models.DateTimeField()

    class Meta:
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"report_{self.deal}"


class ReportSignature(models.Model):
    """The exchange's, with what it was checked against."""

    deal = models.OneToOneField(CoalDeal, on_delete=models.PROTECT, primary_key=True, related_name="signature")
    der = models.BinaryField()
    algorithm = models.TextField()
    signer = models.ForeignKey(Signer, on_delete=models.PROTECT, related_name="+")
    authority_ids = ArrayField(models.IntegerField())
    list_ids = ArrayField(models.IntegerField())
    made_at = models.DateTimeField()
    made_by = models.TextField()

    class Meta:
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return str(self.deal)


class Prepayment(Imported):
    """The buyer pays the seller directly (clause 18), so this is a record and no posting."""

    deal = models.ForeignKey(CoalDeal, on_delete=models.PROTECT, db_index=False, related_name="prepayments")
    reference = fields.code()
    key = fields.code()  # codes.fold(reference)
    date = models.DateField()
    amount = fields.figure()  # Below zero, it takes back a wrong one.

    class Meta:
        constraints = [models.UniqueConstraint(name="one_prepayment_a_reference", fields=["deal", "key"])]
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return self.reference


class Revision(models.Model):
    """A seller's correction of a deal's shipments (clause 20). The last counts."""

    deal = models.ForeignKey(CoalDeal, on_delete=models.PROTECT, related_name="revisions")
    wagons = ArrayField(models.IntegerField())  # In each month of the window.
    made_at = models.DateTimeField()
    made_by = models.TextField()

    class Meta:
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return str(self.deal)
