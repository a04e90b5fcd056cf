"""The section rules, for exchange deals that reach the register by a file or the API (clauses 3 to 5, and 13)."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import cache

from django.db.models import Min

from exchange.auctions.rules.coal import Parameters
from exchange.coal import notices, participants, pricing, selectors
from exchange.coal.models import CURRENCY, Accreditation, CoalDeal, CoalSession, Producer, Specification
from exchange.core.amounts import padded
from exchange.core.codes import fold
from exchange.core.errors import Refused
from exchange.core.stamp import Stamp
from exchange.core.words import _, grouped
from exchange.deals.models import Deal
from exchange.markets.models import Group, Market
from exchange.members.models import Member


def rules_of(market: Market) -> "SectionRules | None":
    return SectionRules(market) if market.code == Market.Code.COAL else None


class SectionRules:
    """Implements `exchange.deals.desk.MarketRules`. A file may have millions of rows, so nothing is read twice.

    Sellers and buyers are checked from the first day of the earliest producer or accreditation on record.
    """

    def __init__(self, market: Market) -> None:
        self._market = market
        self._kept_since = cache(_kept_since)
        self._member = cache(lambda number: Member.objects.get(pk=number))
        self._sellers = cache(lambda day: {row.seller_id for row in participants.producers(day)})
        self._represented = cache(
            lambda day: {row.member_id for row in participants.producers(day) if row.representative_id}
        )
        self._buyers = cache(lambda day: {row.member_id for row in participants.buyers(day)})
        self._instruments = cache(lambda group: list(Specification.objects.filter(group=group)))
        self._limit, self._limit_of = cache(self._highest_limit), cache(self._limit_on)
        self._party_fault = cache(self._refusal)

    def faults(
        self,
        *,
        group: Group | None,
        day: date,
        seller_id: int,
        buyer_id: int,
        price: Decimal,
        currency: str,
        basis: str,
    ) -> list[str]:
        found = []
        if day >= self._kept_since():
            if seller_id in self._represented(day) or seller_id not in self._sellers(day):
                found.append(self._party_fault(participants.producer_of, seller_id, day))
            if buyer_id in self._represented(day) or buyer_id not in self._buyers(day):
                found.append(self._party_fault(participants.require_buyer, buyer_id, day))
        if limit := self._limit(group, day, basis):
            if currency != CURRENCY:
                found.append(_("coal is priced in {currency}").format(currency=CURRENCY))
            elif price > limit.cap:
                said = _("price {price} is above {cap}, which is 101 percent of the base price, {base}")
                figures = {"price": padded(price), "cap": limit.cap, "base": limit.base_price}
                found.append(said.format(**{name: grouped(each) for name, each in figures.items()}))
        return found

    def gaps(self, *, group: Group | None, day: date, basis: str) -> list[str]:
        found: list[str] = []
        if day < self._kept_since():
            said = _("No producer or accredited buyer of coal is on record for {day}, so the parties were not checked.")
            found.append(said.format(day=day))
        if self._limit(group, day, basis) is None:
            said = _("{group} has no base price on {day}, so the cap of 101 percent was not checked.")
            found.append(said.format(group=group, day=day))
        return found

    def undone(self, deal: Deal, stamp: Stamp) -> None:
        """Sessions that have opened keep their base, and hand its effect on. Only staff can judge how far."""
        made = CoalDeal.objects.filter(deal=deal).first()
        if made and (later := selectors.sessions().filter(base_session=made.session_id).order_by("pk").first()):
            notices.tell_of_lost_base(deal, later, stamp.at)

    def _refusal(self, require: Callable[[Member, date], object], member_id: int, day: date) -> str:
        """In the words in which a session would refuse its order."""
        try:
            require(self._member(member_id), day)
        except Refused as refusal:
            return str(refusal).removesuffix(".")
        return ""

    def _highest_limit(self, group: Group | None, day: date, basis: str) -> Parameters | None:
        """Such a deal names no instrument. It is held to those of its basis or, if none has that, of its group."""
        instruments = self._instruments(group) if group else []
        alike = [each for each in instruments if fold(each.basis) == fold(basis)] or instruments
        limits = [limit for each in alike if (limit := self._limit_of(each, day))]
        return max(limits, key=lambda limit: limit.cap, default=None)

    def _limit_on(self, instrument: Specification, day: date) -> Parameters | None:
        held = CoalSession.objects.filter(specification=instrument, day=day).exclude(machine=None)
        if limits := [row.parameters for row in held]:
            return max(limits, key=lambda limit: limit.cap)
        base = pricing.base_price(instrument, day, self._market.midnight_after(day))
        return Parameters(base.price, instrument.wagon_tonnes, instrument.basis) if base else None


def _kept_since() -> date:
    firsts = (model.objects.aggregate(day=Min("first_day"))["day"] for model in (Producer, Accreditation))
    return min(filter(None, firsts), default=date.max)
