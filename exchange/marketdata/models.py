from django.db import models
from django.db.models import Q

from exchange.core import fields
from exchange.futures.models import Instrument, Series
from exchange.intake.models import Imported, tracked


class Quoted(Imported):
    feed = models.CharField(max_length=16, blank=True, editable=False)  # Blank: staff supplied it.

    class Meta:
        abstract = True

    @property
    def source(self) -> str:
        return self.feed or str(self.file_import or "")


@tracked
class Rate(Quoted):
    """The USD/BYN_TOD weighted rate of the day on which it was traded."""

    date = models.DateField(unique=True)
    rate = fields.figure(null=True, blank=True)  # Null: none was set that day.

    class Meta:
        constraints = [models.CheckConstraint(name="rate_positive", condition=Q(rate__gt=0))]

    def __str__(self) -> str:
        return f"USD/BYN {self.date}"


@tracked
class Fixing(Quoted):
    """The LBMA fixing in USD a troy ounce; for gold, the morning's."""

    instrument = models.ForeignKey(Instrument, on_delete=models.PROTECT, related_name="fixings")
    date = models.DateField()
    price = fields.figure(null=True, blank=True)  # Null: none was published that day.
    published_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_fixing_a_day", fields=["instrument", "date"]),
            models.CheckConstraint(name="fixing_positive", condition=Q(price__gt=0)),
        ]

    def __str__(self) -> str:
        return f"{self.instrument} {self.date}"


@tracked
class StaffPrice(Imported):
    """A settlement price that staff set in place of the day's weighted one."""

    series = models.ForeignKey(Series, on_delete=models.PROTECT, related_name="staff_prices")
    date = models.DateField()
    price = fields.figure()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_staff_price_a_day", fields=["date", "series"]),
            models.CheckConstraint(name="staff_price_positive", condition=Q(price__gt=0)),
        ]

    def __str__(self) -> str:
        return f"{self.series} {self.date}"
