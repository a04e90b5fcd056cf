from datetime import date, timedelta
from decimal import Decimal

from django.db.models import F, Sum

from exchange.approvals.actions import Action, Effect
from exchange.coal import agency, corrections, notices
from exchange.coal.models import CoalSession
from exchange.coal.rules import prices
from exchange.core.amounts import padded, round_half_away_from_zero
from exchange.core.stamp import Stamp
from exchange.core.words import _, grouped
from exchange.deals.models import Deal
from exchange.deals.selectors import counting, deal_by_code
from exchange.deals.services import confirm_deal

COMPARED_OVER = timedelta(days=90)


class CheckOtcDeal(Action):
    @property
    def title(self) -> str:
        return _("Accept off-exchange deal {code} as checked").format(code=self.payload["deal_id"])

    def carry_out(self, stamp: Stamp) -> Effect:
        deal = deal_by_code(self.payload["deal_id"])
        warnings = price_warnings(deal)
        if not confirm_deal(code=deal.code, evidence=self.payload["reason"], stamp=stamp):
            return Effect([_("Deal {code} was already checked.").format(code=deal)])
        said = _(
            "Deal {code}, of {tonnes} t at {price}, now counts in the indices, in corridors and in its producer's "
            "off-exchange average."
        )
        figures = {"tonnes": grouped(padded(deal.quantity, 0)), "price": grouped(padded(deal.price))}
        return Effect([said.format(code=deal, **figures)], warnings)


def price_warnings(deal: Deal) -> list[str]:
    """For those who check an off-exchange deal."""
    days = (deal.date - COMPARED_OVER, deal.date + COMPARED_OVER)
    alike = Deal.objects.filter(counting(), group=deal.group, currency=deal.currency, date__range=days)
    sums = alike.exclude(pk=deal.pk).aggregate(turnover=Sum(F("price") * F("quantity")), tonnes=Sum("quantity"))
    if not sums["tonnes"]:
        return [_("The group has no other deal within 90 days to compare its price with.")]
    usual = round_half_away_from_zero(sums["turnover"] / sums["tonnes"])
    said = _("Its price is more than {percent} percent from {usual}, the group's weighted price within 90 days.")
    is_far = prices.is_far(price=deal.price, reference=usual)
    return [said.format(percent=prices.FAR_PERCENT, usual=grouped(usual))] if is_far else []


class CorrectBasePrice(Action):
    @property
    def title(self) -> str:
        return _("Correct the base price of {code}").format(code=self.payload["specification"])

    def carry_out(self, stamp: Stamp) -> Effect:
        made = corrections.correct_base(
            specification=self.payload["specification"],
            price=Decimal(self.payload["price"]),
            replaces=Decimal(self.payload["replaces"]),
            reason=self.payload["reason"],
            stamp=stamp,
        )
        running = CoalSession.objects.filter(specification=made.specification, state=CoalSession.State.RUNNING)
        said = _(
            "Coal session {number} is under way. It keeps its base price, and its deals will not set the next one."
        )
        return Effect([notices.correction_sentence(made)], [said.format(number=row) for row in running])


class RecordAgencyNotice(Action):
    @property
    def title(self) -> str:
        return _("Record the agency's notice of coal session {number}").format(number=self.payload["session"])

    def carry_out(self, stamp: Stamp) -> Effect:
        day = date.fromisoformat(self.payload["day"])
        rows = agency.record_notice(
            number=self.payload["session"], day=day, evidence=self.payload["reason"], stamp=stamp
        )
        said = _("The competition agency had notice on {day} of these sessions: {numbers}.")
        return Effect([said.format(day=day, numbers=", ".join(map(str, rows)))])


ACTIONS = {"check-otc-deal": CheckOtcDeal, "correct-base-price": CorrectBasePrice, "agency-notice": RecordAgencyNotice}
