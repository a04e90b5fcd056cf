from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime

from django.db.models import Q, QuerySet
from django.utils import timezone

from exchange.coal.models import BookOrder, CoalDeal, CoalSession, OtcDeal, Specification, Suspension
from exchange.core.codes import fold
from exchange.core.errors import NotFound
from exchange.core.words import _
from exchange.deals.models import Omission
from exchange.deals.selectors import counting
from exchange.intake.texts import shown
from exchange.markets.models import Market
from exchange.markets.services import zone_of
from exchange.members.viewers import EXCHANGE, Viewer

ZONE = zone_of(Market.Code.COAL)


def market() -> Market:
    """The coal market."""
    return Market.objects.get(code=Market.Code.COAL)


def day_at(moment: datetime) -> date:
    """The day of a moment, by the coal market's clock."""
    return moment.astimezone(ZONE).date()


@contextmanager
def local_time() -> Iterator[None]:
    """Within it, moments are written as the coal market's clock shows them."""
    with timezone.override(ZONE):
        yield


def specifications() -> QuerySet[Specification]:
    """The specifications of coal, in the order of their codes."""
    return Specification.objects.select_related("group").order_by("key")


def specification(code: str) -> Specification:
    """The specification with this code, or a refusal."""
    found = specifications().filter(key=fold(code.strip())).first()
    if found is None:
        raise NotFound(_("There is no specification {code}.").format(code=shown(code)))
    return found


def sessions() -> QuerySet[CoalSession]:
    """Every coal session."""
    return CoalSession.objects.select_related("market", "specification__group")


def session(number: int) -> CoalSession:
    """The coal session with this number, or `NotFound`."""
    found = sessions().filter(pk=number).first()
    if found is None:
        raise NotFound(_("There is no coal session {number}.").format(number=number))
    return found


def suspension() -> Suspension | None:
    """The suspension of coal trading that is in force, if any."""
    return Suspension.objects.filter(ended_at=None).first()


def orders(viewer: Viewer) -> QuerySet[BookOrder]:
    """The orders in coal sessions that the viewer may see."""
    return viewer.own(BookOrder.objects.select_related("session", "member", "producer"))


def deals(viewer: Viewer) -> QuerySet[CoalDeal]:
    """The coal deals to which the viewer is a party."""
    of_deal = ("seller", "buyer", "group__market", "terms", "annulment")
    rows = CoalDeal.objects.select_related(
        "session__specification", "sell__producer", "buy", *(f"deal__{part}" for part in of_deal)
    )
    return (
        rows if viewer.is_exchange else rows.filter(Q(deal__seller=viewer.member_id) | Q(deal__buyer=viewer.member_id))
    )


def standing_deals() -> QuerySet[CoalDeal]:
    """The coal deals that have not been annulled."""
    return CoalDeal.objects.filter(deal__annulment=None)


def counted_deals() -> QuerySet[CoalDeal]:
    """The coal deals that make prices: those that are neither annulled nor terminated."""
    return CoalDeal.objects.filter(counting("deal__"))


def otc_deals(viewer: Viewer) -> QuerySet[OtcDeal]:
    """The off-exchange deals that the viewer has registered, less revisions that have been corrected."""
    rows = OtcDeal.objects.exclude(deal__annulment__corrected=True)
    return viewer.own(
        rows.select_related("producer", "deal__group", "deal__annulment", "deal__omission"), "deal__seller"
    )


def unchecked_otc_deals() -> QuerySet[OtcDeal]:
    """The off-exchange deals that wait for staff to check them."""
    waiting = {"deal__omission__ground": Omission.Ground.UNCHECKED, "deal__omission__checked_at": None}
    return otc_deals(EXCHANGE).filter(deal__annulment=None, **waiting)
