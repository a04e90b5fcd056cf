from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal

from clearing.collateral import orders
from clearing.collateral import trading as collateral
from contracts.registry import notices, papers, selectors
from contracts.registry.models import Contract, Step, StoredFile
from contracts.registry.rules import State, StepKind
from contracts.registry.turns import take_step
from exchange.auctions.recording import follow_annulment
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.deals.models import Deal
from exchange.markets.models import Market
from exchange.markets.selectors import Markets
from exchange.markets.services import cover_terms_from
from exchange.members.models import Member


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
        warnings = collateral.hold_deals(deals, stamp)
        return warnings + [warning for deal in deals if deal.revision > 1 for warning in _carry_form(deal, stamp)]

    def has_contract(self, deal_id: int) -> bool:
        return Contract.objects.filter(deal=deal_id).exists()

    def attach_form(self, deal: Deal, content: bytes, stamp: Stamp) -> None:
        papers.attach_form(contract_id=Contract.objects.get(deal=deal).pk, content=content, stamp=stamp)

    def require_cover(
        self, member: Member, market: Market, day: date, shares: Sequence[tuple[Decimal, Decimal]]
    ) -> None:
        orders.require_cover(member, market, day, shares)

    def hold_order(
        self, member: Member, market: Market, day: date, code: str, share: tuple[Decimal, Decimal], stamp: Stamp
    ) -> None:
        orders.hold_in_book(member, market, day, code, share, stamp)

    def free_orders(self, codes: Collection[str], stamp: Stamp) -> None:
        orders.free_in_book(codes, stamp)

    def is_signed(self, deal_id: int) -> bool:
        return Step.objects.filter(contract__deal=deal_id).exists()

    def annulled(self, deal: Deal, reason: str, stamp: Stamp, staying: Collection[int]) -> None:
        follow_annulment(deal, reason, stamp)
        holds = collateral.close_deal_holds(deal, corrected=deal.annulment.corrected, reason=reason, stamp=stamp)
        for contract in Contract.objects.filter(deal=deal).exclude(state=State.TERMINATED):
            step = take_step(contract, StepKind.ANNULLED, stamp, reason=reason)
            notices.tell_parties(contract, step, holds, but=staying)


def _carry_form(deal: Deal, stamp: Stamp) -> Iterator[str]:
    """A corrected deal keeps its sell order's form."""
    before = Contract.objects.filter(deal__key=deal.key, deal__revision=deal.revision - 1).first()
    form = selectors.latest_paper(before, StoredFile.Kind.FORM) if before else None
    if before is None or form is None:
        return
    if (before.deal.seller_id, before.deal.sell_order) == (deal.seller_id, deal.sell_order):
        papers.keep(
            Contract.objects.get(deal=deal),
            StoredFile.Kind.FORM,
            bytes(form.content),
            stamp,
            extension=form.extension,
        )
    else:
        yield _("Deal {code} now has another seller or sell order, so attach its form of contract again.").format(
            code=deal
        )
