from exchange.approvals.actions import Action, Effect
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.deals.services import annul_deal


class AnnulDeal(Action):
    @property
    def title(self) -> str:
        return _("Annul deal {code}").format(code=self.payload["deal_id"])

    def carry_out(self, stamp: Stamp) -> Effect:
        annulled = annul_deal(code=self.payload["deal_id"], reason=self.payload["reason"], stamp=stamp)
        said = _(
            "Deal {code} is annulled, with any contract that was in force. Collateral that it still held is freed."
        )
        return Effect(
            [(said if annulled else _("Deal {code} was already annulled.")).format(code=self.payload["deal_id"])]
        )


ACTIONS = {"annul-deal": AnnulDeal}
