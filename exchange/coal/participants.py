"""Who may sell and buy (clauses 3 to 5)."""

from datetime import date
from typing import TypeVar

from exchange.coal.models import Accreditation, Producer, is_current
from exchange.core.codes import fold
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.members.models import Member

Dated = TypeVar("Dated", Producer, Accreditation)


def latest(model: type[Dated], day: date, **where: object) -> list[Dated]:
    """Each member's last row that has begun by that day."""
    rows = model.objects.filter(first_day__lte=day, **where).select_related("member")
    return list(rows.order_by("member_id", "-first_day").distinct("member_id"))


def producers(day: date) -> list[Producer]:
    return [row for row in latest(Producer, day) if is_current(row, day)]


def buyers(day: date, **where: object) -> list[Accreditation]:
    return [row for row in latest(Accreditation, day, **where) if is_current(row, day)]


def sold_for(member: Member, day: date) -> list[Member]:
    """The producers whose coal it sells that day."""
    return [row.member for row in producers(day) if row.seller_id == member.pk]


def producers_of(member_id: int, day: date) -> list[Member]:
    """Itself if it is one, and those that it represents."""
    return [
        row.member
        for row in latest(Producer, day)
        if member_id == row.member_id or (member_id == row.seller_id and is_current(row, day))
    ]


def _require_unrepresented(member: Member, day: date) -> None:
    if any(row.representative_id and is_current(row, day) for row in latest(Producer, day, member=member)):
        raise Refused(
            _("{member} trades through its representative, and so cannot take part itself.").format(member=member)
        )


def producer_of(member: Member, day: date, named: str = "") -> Member:
    """Whose coal a seller's order is. One who sells for several must name it."""
    _require_unrepresented(member, day)
    own = sold_for(member, day)
    if not own:
        raise Refused(
            _("{member} is neither a producer nor a producer's representative on that day.").format(member=member)
        )
    found = [each for each in own if not named or each.key == fold(named)]
    if len(found) != 1:
        raise Refused(_("Name the producer: {codes}.").format(codes=", ".join(sorted(map(str, own)))))
    return found[0]


def require_buyer(member: Member, day: date) -> None:
    _require_unrepresented(member, day)
    if not buyers(day, member=member):
        raise Refused(_("{member} is not accredited as a buyer on that day.").format(member=member))
