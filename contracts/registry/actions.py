from typing import Any

from clearing.collateral.models import Hold
from clearing.collateral.selectors import compensations
from clearing.collateral.services import compensation_notice, withdrawal_notice
from clearing.collateral.trading import open_holds
from contracts.registry import selectors, services, wordings
from contracts.registry.models import Contract
from contracts.registry.rules import Party
from exchange.approvals.actions import Action, Effect
from exchange.core.errors import Conflict
from exchange.core.labels import word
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
        given = {"reason": self.payload["reason"], "to_injured": self.payload.get("to_injured", False)}
        services.terminate(contract_id=contract.pk, forfeiting=forfeiting, stamp=stamp, **given)
        done = _("The contract of deal {code} is terminated").format(code=contract)
        closed = (withdrawal_notice(hold).subject for hold in Hold.objects.filter(pk__in=open_ids).order_by("id"))
        passed_on = map(compensation_notice, compensations(contract.deal_id))
        return Effect([*(f"{said}." for said in (done, *closed)), *passed_on])


class ChangeWording(Action):
    """Its content is a specimen contract, for the approver to read."""

    @property
    def title(self) -> str:
        return _("New wording of contracts: {market}").format(market=word(self.payload["market"]))

    def carry_out(self, stamp: Stamp) -> Effect:
        market = wordings.market_by_code(self.payload["market"])
        before = wordings.in_force(market)
        given = {name: self.payload[name] for name in ("russian", "english", "replaces", "reason")}
        after = wordings.change(market=market, stamp=stamp, **given)
        said = _("Version {version} is in force for documents formed from now on. Those already formed keep theirs.")
        return Effect([said.format(version=after.version)], grids=[wordings.changes_grid(before, after)])


def as_it_stands(contract: Contract) -> dict[str, Any]:
    """For the payload: a request must not end a contract that has been signed meanwhile, and is late again."""
    return {"deal_id": contract.deal.code, "version": contract.version, "state": contract.state}


ACTIONS = {"terminate-contract": TerminateContract, "contract-wording": ChangeWording}
