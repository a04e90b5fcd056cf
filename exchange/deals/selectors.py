from django.db.models import Q, QuerySet

from exchange.core.codes import fold
from exchange.core.errors import NotFound
from exchange.core.words import _
from exchange.deals.models import Deal
from exchange.intake.texts import shown
from exchange.members.viewers import EXCHANGE, Viewer


def deals(viewer: Viewer) -> QuerySet[Deal]:
    """The commodity deals to which the viewer is a party, less revisions that have been corrected."""
    rows = Deal.objects.exclude(annulment__corrected=True).select_related(
        "group__market", "seller", "buyer", "terms", "annulment"
    )
    return rows if viewer.is_exchange else rows.filter(Q(seller=viewer.member_id) | Q(buyer=viewer.member_id))


def deal_by_code(code: str) -> Deal:
    """The deal with this code, or a refusal."""
    deal = deals(EXCHANGE).filter(key=fold(code.strip())).first()
    if deal is None:
        raise NotFound(_("There is no deal {code}.").format(code=shown(code)))
    return deal
