"""A seller registers its off-exchange deals (clause 22). They enter the indices once staff have checked them."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from exchange.coal import participants, selectors
from exchange.coal.models import CURRENCY, OtcDeal
from exchange.coal.rules.prices import LEAST_OTC_TONNES
from exchange.core.amounts import padded
from exchange.core.codes import MAX_CODE_LENGTH, fold
from exchange.core.errors import Conflict, Refused
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.deals.importers import DealImporter
from exchange.deals.models import Deal
from exchange.deals.selectors import deal_by_code, left_out_as
from exchange.deals.services import await_check
from exchange.intake.rows import TypedRow
from exchange.intake.services import import_row
from exchange.markets.models import Market
from exchange.markets.selectors import group_by_code
from exchange.members.models import Member
from exchange.members.viewers import EXCHANGE

# The register needs a member on each side, and a seller may not put a deal in a real one's name.
STAND_IN, STAND_IN_NAME = "OFF-EXCHANGE", "Покупатели по внебиржевым сделкам"
YEARS_AHEAD = 1


@dataclass(frozen=True)
class OtcInfo:
    """`price` is in tenge a tonne, and `quantity` in tonnes. It makes no price until staff have `checked` it."""

    deal_id: str
    date: date
    producer: str
    group: str
    buyer_name: str
    price: Decimal
    quantity: Decimal
    delivery_year: int
    annulled: bool
    checked: bool = False

    @classmethod
    def of(cls, row: OtcDeal) -> "OtcInfo":
        deal, is_checked = row.deal, left_out_as(row.deal) is None
        figures = (padded(deal.price), padded(deal.quantity, 0), row.delivery_year, hasattr(deal, "annulment"))
        return cls(deal.code, deal.date, row.producer.code, deal.group.code, row.buyer_name, *figures, is_checked)


def register(
    *,
    member: Member,
    reference: str,
    day: date,
    group: str,
    buyer_name: str,
    price: Decimal,
    quantity: Decimal,
    delivery_year: int,
    basis: str = "",
    producer: str = "",
    stamp: Stamp,
) -> tuple[OtcDeal, bool]:
    """Also says whether it is new: the same reference and content again changes nothing."""
    code, today = f"OTC/{member.code}/{reference}", selectors.day_at(stamp.at)
    with books_locked():
        goods = group_by_code(group)
        if made := selectors.otc_deals(EXCHANGE).filter(deal__key=fold(code), deal__seller=member).first():
            stored = (
                made.deal.date,
                made.deal.group,
                made.buyer_name,
                made.deal.price,
                made.deal.quantity,
                made.delivery_year,
            )
            is_same = fold(made.deal.terms.values.get("basis", "")) == fold(basis) and fold(producer) in (
                "",
                made.producer.key,
            )
            if (
                not is_same
                or hasattr(made.deal, "annulment")
                or stored != (day, goods, buyer_name, price, quantity, delivery_year)
            ):
                raise Conflict(_("That reference belongs to another deal, or to one that is annulled."))
            return made, False
        if len(fold(code)) > MAX_CODE_LENGTH or Deal.objects.filter(key=fold(code)).exists():
            raise Refused(_("That reference is too long, or belongs to another deal."))
        if goods.market.code != Market.Code.COAL:
            raise Refused(_("{group} is not a group of the coal market.").format(group=goods))
        _require_sound(day, quantity, delivery_year, today)
        whose = participants.producer_of(member, day, producer)
        buyer, _new = Member.objects.get_or_create(key=STAND_IN, defaults={"code": STAND_IN, "name": STAND_IN_NAME})
        row: TypedRow = {
            "deal_id": code,
            "date": day,
            "market": goods.market.code,
            "segment": Deal.Segment.OTC.value,
            "group": goods.code,
            "seller": member.code,
            "buyer": buyer.code,
            "price": price,
            "quantity": quantity,
            "currency": CURRENCY,
            "basis": basis,
        }
        import_row(DealImporter, row, name=code, stamp=stamp)
        made = OtcDeal.objects.create(
            deal=deal_by_code(code), producer=whose, buyer_name=buyer_name, delivery_year=delivery_year
        )
        await_check(deal=made.deal, stamp=stamp)
    return made, True


def _require_sound(day: date, quantity: Decimal, delivery_year: int, today: date) -> None:
    if quantity <= LEAST_OTC_TONNES:
        raise Refused(_("Only deals of more than {least} tonnes are registered.").format(least=LEAST_OTC_TONNES))
    if day > today:
        raise Refused(_("{day} has not come yet.").format(day=day))
    if not day.year <= delivery_year <= day.year + YEARS_AHEAD:
        raise Refused(_("The year of delivery must be that of the deal, or the next."))
