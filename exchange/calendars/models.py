from django.db import models
from django.utils.translation import gettext_lazy as _

from exchange.intake.models import Imported, tracked


class Calendar(models.TextChoices):
    BELARUS = "BY", _("Belarus")
    KAZAKHSTAN = "KZ", _("Kazakhstan")
    LONDON = "LONDON", _("London")


class CalendarYear(models.Model):
    """A year that has been copied in. It is never copied again, so an upgrade cannot move a stored date."""

    calendar = models.CharField(max_length=8, choices=Calendar)
    year = models.PositiveSmallIntegerField()
    source = models.TextField()
    confirmed_at = models.DateTimeField(null=True, blank=True)
    confirmed_by = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(name="one_calendar_year", fields=["calendar", "year"])]

    def __str__(self) -> str:
        return f"{self.calendar} {self.year}"


@tracked
class CalendarDay(Imported):
    """A day that does not follow the Monday-to-Friday pattern, or that staff have set."""

    calendar = models.CharField(max_length=8, choices=Calendar)
    date = models.DateField()
    working = models.BooleanField()
    name = models.CharField(max_length=200, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(name="one_calendar_day", fields=["calendar", "date"])]

    def __str__(self) -> str:
        return f"{self.calendar} {self.date}"
