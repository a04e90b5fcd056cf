from datetime import date

from fees.tariffs.models import Tariff


def tariff_on(day: date) -> Tariff | None:
    """The tariff in force on a day."""
    return Tariff.objects.filter(effective_from__lte=day).order_by("effective_from").last()
