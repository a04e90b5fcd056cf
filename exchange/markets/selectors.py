import itertools
from collections import defaultdict
from datetime import date
from functools import cache, cached_property

from exchange.calendars.models import Calendar
from exchange.calendars.rules import WorkingCalendar
from exchange.calendars.selectors import stored_calendar
from exchange.core.codes import fold
from exchange.core.errors import NotFound
from exchange.core.labels import word
from exchange.core.words import _
from exchange.intake.texts import shown
from exchange.markets.models import Admission, Group, Market, MarketTerms
from exchange.members.models import Member

HOME = "BY"  # The country from which oil products and plywood are exported.


def group_by_code(code: str) -> Group:
    """The product group with this code, or a refusal."""
    group = Group.objects.select_related("market").filter(key=fold(code.strip())).first()
    if group is None:
        raise NotFound(_("There is no product group {code}.").format(code=shown(code)))
    return group


class Markets:
    """The markets with their terms, calendars and admissions, each read once."""

    def __init__(self) -> None:
        self.by_code = {market.code: market for market in Market.objects.order_by("id")}
        self.by_id = {market.pk: market for market in self.by_code.values()}
        self._calendar = cache(stored_calendar)

    def calendar(self, market: Market) -> WorkingCalendar:
        return self._calendar(Calendar(market.calendar))

    @cached_property
    def all_terms(self) -> list[MarketTerms]:
        return list(MarketTerms.objects.order_by("effective_from"))

    def terms(self, market: Market, day: date) -> MarketTerms:
        """History from before the first terms takes those."""
        own = [terms for terms in self.all_terms if terms.market_id == market.pk]
        return next((terms for terms in reversed(own) if terms.effective_from <= day), own[0])

    def taking(self, currency: str) -> Market | None:
        """A market that takes collateral in this currency, or has taken it, or will."""
        found = (terms for terms in self.all_terms if terms.currency == currency and terms.collateral_percent)
        return next((self.by_id[terms.market_id] for terms in found), None)

    @cached_property
    def _admissions(self) -> dict[tuple[int, int, str], list[Admission]]:
        found = defaultdict(list)
        for row in Admission.objects.all():
            found[row.market_id, row.member_id, row.role].append(row)
        return dict(found)

    @cached_property
    def _restricted(self) -> set[int]:
        return {market_id for market_id, _member, _role in self._admissions}

    def admits(self, market: Market, member_id: int, role: str, day: date) -> bool:
        """A market for which no role has been recorded admits every member."""
        return market.pk not in self._restricted or bool(self.admissions(market, member_id, role, day))

    def admissions(self, market: Market, member_id: int, role: str, day: date) -> list[Admission]:
        own = self._admissions.get((market.pk, member_id, role), ())
        return [row for row in own if row.first_day <= day <= (row.last_day or day)]

    def bar_to_buying(self, market: Market, member_id: int, day: date) -> str:
        """Why a member's residence keeps it from buying in a market for export; blank if it does not.

        A buyer of oil products is a non-resident (Regulation of exchange trading in oil products, clause 1.2).
        Plywood's regulation is silent, so staff choose. Ours: until they do, known residents are kept out.
        """
        countries = {row.country for row in self.admissions(market, member_id, Admission.Role.BUYER, day)} - {""}
        is_foreign, rule = bool(countries - {HOME}), self.terms(market, day).admitted_buyers
        if market.code == Market.Code.OIL and not is_foreign:
            return _("A buyer of oil products must be on record as a non-resident.")
        if market.code != Market.Code.PLYWOOD or is_foreign or rule == MarketTerms.Buyers.ANYONE:
            return ""
        if rule == MarketTerms.Buyers.NON_RESIDENTS:
            return _("A buyer of plywood must be on record as a non-resident.")
        said = _("Plywood is sold for export, so a resident of Belarus cannot buy it.")
        return said if self.is_resident(member_id, day) else ""

    def is_resident(self, member_id: int, day: date) -> bool:
        """Whether any of a member's roles has it on record as a resident of Belarus."""
        roles = itertools.product(self.by_id.values(), Admission.Role)
        return any(row.country == HOME for each, role in roles for row in self.admissions(each, member_id, role, day))


def lacks_role(member: Member, role: str) -> str:
    """The sentence that says a member is not admitted in this role."""
    said = _("{member} does not have the role of {role} in this market on that day.")
    return said.format(member=member, role=word(role))
