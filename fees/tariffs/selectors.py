from datetime import date

from fees.tariffs.models import Tariff


def tariff_on(day: date) -> Tariff | None:
    return Tariff.objects.filter(effective_from__lte=day).order_by("effective_from").last()
