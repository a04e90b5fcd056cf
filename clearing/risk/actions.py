from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils import timezone

from clearing.margin.portfolio.importers import RiskImporter
from clearing.margin.portfolio.selectors import in_force
from clearing.risk import history, wording
from exchange.approvals.actions import Action, Effect, action_for, request_to_import
from exchange.calendars.rules import ONE_DAY
from exchange.core.errors import Conflict
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.futures.limits import earliest_limit_day
from exchange.futures.models import Instrument


class Recalibrate(Action):
    """Its day is set as it is approved, so members get their full notice however long it waited."""

    @property
    def title(self) -> str:
        said = _("Set the scan percent of {asset} to {percent}")
        return said.format(asset=self.payload["asset"], percent=Decimal(self.payload["scan_percent"]))

    def carry_out(self, stamp: Stamp) -> Effect:
        asset, as_of = self.payload["asset"], date.fromisoformat(self.payload["as_of"])
        found = history.calibrate(Instrument.objects.get(code=asset), as_of)
        (last,) = (each for each in in_force(date.max).metals if each.asset == asset)
        if [found.scan_percent, last.scan_percent] != [
            Decimal(self.payload[name]) for name in ("scan_percent", "in_use")
        ]:
            raise Conflict(_("The fixings or the risk parameters have changed since this was proposed. Reject it."))
        day = max(earliest_limit_day(timezone.localdate(stamp.at)), last.effective_from + ONE_DAY)
        row: dict[str, Any] = vars(last) | {"effective_from": day, "scan_percent": found.scan_percent}
        effect = action_for(request_to_import(RiskImporter, [row], name=f"{asset} {day}")).carry_out(stamp)
        return replace(
            effect, notes=[wording.of_calibration(found), *effect.notes], warnings=[*found.warnings, *effect.warnings]
        )


ACTIONS = {"recalibrate": Recalibrate}
