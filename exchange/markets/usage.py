"""Which commodity markets a member uses, so that its menu can leave out the others."""

from django.db.models import Exists, OuterRef, QuerySet

from exchange.markets.models import Admission, Group, Market
from exchange.members.models import Member

AUCTIONED = (Market.Code.OIL, Market.Code.PLYWOOD)


def markets_of(member: Member) -> QuerySet[Market]:
    """Those with goods to trade that admit every member, or in which this one has a role, has had one or will."""
    goods, roles = Group.objects.filter(market=OuterRef("pk")), Admission.objects.filter(market=OuterRef("pk"))
    return Market.objects.filter(Exists(goods), ~Exists(roles) | Exists(roles.filter(member=member)))
