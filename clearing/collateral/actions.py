from clearing.collateral.services import settle_hold
from exchange.approvals.actions import Action, Effect
from exchange.core.stamp import Stamp
from exchange.core.words import _


class SettleHold(Action):
    @property
    def title(self) -> str:
        said = _("Pay back hold {number}") if self.payload["pay_out"] else _("Release hold {number}")
        return said.format(number=self.payload["number"])

    def carry_out(self, stamp: Stamp) -> Effect:
        return Effect(settle_hold(stamp=stamp, **self.payload))


ACTIONS = {"settle-hold": SettleHold}
