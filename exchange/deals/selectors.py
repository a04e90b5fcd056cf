from django.db.models import Q, QuerySet

from exchange.core.codes import fold
from exchange.core.errors import NotFound
from exchange.core.words import _
from exchange.deals.models import Deal, Omission
from exchange.intake.texts import shown
from exchange.members.viewers import EXCHANGE, Viewer


def deals(viewer: Viewer) -> QuerySet[Deal]:
    """The commodity deals to which the viewer is a party, less revisions that have been corrected."""
    rows = Deal.objects.exclude(annulment__corrected=True).select_related(
        "group__market", "seller", "buyer", "terms", "annulment", "omission"
    )
    return rows if viewer.is_exchange else rows.filter(Q(seller=viewer.member_id) | Q(buyer=viewer.member_id))


def deal_by_code(code: str) -> Deal:
    """The deal with this code, or a refusal."""
    deal = deals(EXCHANGE).filter(key=fold(code.strip())).first()
    if deal is None:
        raise NotFound(_("There is no deal {code}.").format(code=shown(code)))
    return deal


def omissions() -> QuerySet[Omission]:
    """Those in force: of terminated deals, and of off-exchange deals that staff have yet to check."""
    return Omission.objects.filter(checked_at=None)


def counting(path: str = "") -> Q:
    """Picks the deals that make prices: not annulled, terminated or unchecked. `path` is like "deal__"."""
    is_in = Q(**{f"{path}omission": None}) | Q(**{f"{path}omission__checked_at__isnull": False})
    return Q(**{f"{path}annulment": None}) & is_in


def left_out_as(deal: Deal) -> Omission.Ground | None:
    """Why a deal makes no price, other than by being annulled."""
    omission = getattr(deal, "omission", None)
    return Omission.Ground(omission.ground) if omission and omission.checked_at is None else None
