from collections.abc import Sequence

from clearing.collateral import trading as collateral
from contracts.registry import notices
from contracts.registry.models import Contract, Step
from contracts.registry.rules import Deed, State
from contracts.registry.turns import take_step
from exchange.core.stamp import Stamp
from exchange.deals.models import Deal
from exchange.markets.selectors import Markets
from exchange.markets.services import cover_terms_from


class ContractDesk:
    """Implements `exchange.deals.desk.Desk`."""

    def opened(self, deals: Sequence[Deal], stamp: Stamp) -> list[str]:
        for market in {deal.market for deal in deals}:
            cover_terms_from(market, (deal.date for deal in deals if deal.market == market))
        markets = Markets()

        def contract(deal: Deal) -> Contract:
            terms = markets.terms(deal.market, deal.date)
            days = {name: getattr(terms, name) for name in ("seller_days", "buyer_days", "registration_days")}
            return Contract(deal=deal, since=deal.date, **days)

        Contract.objects.bulk_create(map(contract, deals), batch_size=5_000)
        return [warning for deal in deals for warning in collateral.hold_deal(deal, markets, stamp)]

    def is_signed(self, deal_id: int) -> bool:
        return Step.objects.filter(contract__deal=deal_id).exists()

    def annulled(self, deal: Deal, reason: str, stamp: Stamp) -> None:
        holds = collateral.close_deal_holds(deal, reason=reason, stamp=stamp)
        for contract in Contract.objects.filter(deal=deal).exclude(state=State.TERMINATED):
            step = take_step(contract, Deed.ANNULLED, stamp, reason=reason)
            if not deal.annulment.corrected:  # The corrected deal's own contract will be announced.
                notices.tell_parties(contract, step, holds)
