"""Which commodity markets are in use, so that menus can leave out the others."""

from django.db.models import Exists, OuterRef, QuerySet

from exchange.markets.models import Admission, Group, Market
from exchange.members.models import Member

AUCTIONED = (Market.Code.OIL, Market.Code.PLYWOOD)


def markets_in_use() -> QuerySet[Market]:
    """Those with a product group: nothing can be traded without one."""
    return Market.objects.filter(Exists(Group.objects.filter(market=OuterRef("pk"))))


def markets_of(member: Member) -> QuerySet[Market]:
    """Those that admit every member, or in which this one has a role, has had one or will."""
    roles = Admission.objects.filter(market=OuterRef("pk"))
    return markets_in_use().filter(~Exists(roles) | Exists(roles.filter(member=member)))
