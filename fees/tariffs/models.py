from django.db import models
from django.db.models import Q

from exchange.core import fields
from exchange.intake.models import Imported, tracked


@tracked
class Tariff(Imported):
    """The fee on all futures trades from `effective_from` until the next tariff."""

    effective_from = models.DateField(unique=True)
    fee_percent = fields.figure()
    market_maker_share = fields.figure()
    minimum_fee = fields.money()
    vat_percent = fields.figure()  # Included in the fee, not added to it.

    objects = models.Manager()  # Named, because type checking cannot see the one that django-money adds.

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="tariff_in_range",
                condition=Q(
                    fee_percent__range=(0, 100),
                    market_maker_share__range=(0, 1),
                    minimum_fee__gte=0,
                    vat_percent__range=(0, 100),
                ),
            )
        ]

    def __str__(self) -> str:
        return str(self.effective_from)
