from django.contrib import admin

from exchange.console.editing import VersionedAdmin
from exchange.core.labels import LABELS
from fees.tariffs.importers import TariffImporter
from fees.tariffs.models import Tariff


@admin.register(Tariff)
class TariffAdmin(VersionedAdmin):
    title = LABELS["kind:tariffs"]
    importer, key = TariffImporter, ("effective_from",)
    columns = {name: name for name in TariffImporter.layouts[0].names}
    ordering = ["-effective_from"]
