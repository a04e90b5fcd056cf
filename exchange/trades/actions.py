from exchange.approvals.actions import Action, Effect
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.trades.services import cancel_trade


class CancelTrade(Action):
    @property
    def needs_approval(self) -> bool:
        return False

    @property
    def title(self) -> str:
        return _("Cancel trade {code}").format(code=self.payload["trade_id"])

    def carry_out(self, stamp: Stamp) -> Effect:
        cancelled = cancel_trade(code=self.payload["trade_id"], reason=self.payload["reason"], stamp=stamp)
        said = _("Trade {code} is cancelled.") if cancelled else _("Trade {code} was already cancelled.")
        return Effect([said.format(code=self.payload["trade_id"])])


ACTIONS = {"cancel-trade": CancelTrade}
