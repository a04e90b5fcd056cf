from typing import Any

from clearing.collateral.models import Hold
from clearing.collateral.services import withdrawal_notice
from clearing.collateral.trading import open_holds
from contracts.registry import selectors, services
from contracts.registry.models import Contract
from contracts.registry.rules import Party
from exchange.approvals.actions import Action, Effect
from exchange.core.errors import Conflict
from exchange.core.stamp import Stamp
from exchange.core.words import _


class TerminateContract(Action):
    @property
    def title(self) -> str:
        return _("Terminate the contract of deal {code}").format(code=self.payload["deal_id"])

    def carry_out(self, stamp: Stamp) -> Effect:
        contract = selectors.contract_of_deal(self.payload["deal_id"])
        if (contract.version, contract.state) != (self.payload["version"], self.payload["state"]):
            raise Conflict(_("The contract has moved on since this was asked."))
        open_ids = [hold.pk for hold in open_holds(contract.deal)]
        forfeiting = [party for party in (Party.SELLER, Party.BUYER) if self.payload.get(f"{party}_forfeits")]
        services.terminate(contract_id=contract.pk, forfeiting=forfeiting, reason=self.payload["reason"], stamp=stamp)
        done = _("The contract of deal {code} is terminated").format(code=contract)
        return Effect(
            [
                f"{said}."
                for said in (
                    done,
                    *(withdrawal_notice(hold).subject for hold in Hold.objects.filter(pk__in=open_ids).order_by("id")),
                )
            ]
        )


def as_it_stands(contract: Contract) -> dict[str, Any]:
    """For the payload: a request must not end a contract that has been signed meanwhile, and is late again."""
    return {"deal_id": contract.deal.code, "version": contract.version, "state": contract.state}


ACTIONS = {"terminate-contract": TerminateContract}
