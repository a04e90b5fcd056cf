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


def lacks_role(member: Member, role: str) -> str:
    """The sentence that says a member is not admitted in this role."""
    said = _("{member} does not have the role of {role} in this market on that day.")
    return said.format(member=member, role=word(role))
