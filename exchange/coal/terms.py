"""A session's terms as its deals and their contracts state them. They are stored text, and so in Russian."""

from collections.abc import Sequence

from django.utils import translation

from exchange.coal.models import CoalSession
from exchange.coal.rules.delivery import Delivery, Window
from exchange.core.words import _

COAL_TERMS = ("quality", "note", "wagons_by_month")  # Those that other markets' deals do not have.


def window_text(shipping: Window) -> str:
    return " – ".join(f"{month:%m.%Y}" for month in sorted({shipping.first_month, shipping.last_month}))


def schedule_text(schedule: Sequence[int] | None) -> str:
    return " ".join(map(str, schedule or ()))


def payment_text(delivery: str) -> str:
    return _("100% prepayment, month by month") if delivery == Delivery.TERM else _("100% prepayment")


def terms_of(session: CoalSession) -> dict[str, str]:
    specification = session.specification
    with translation.override("ru"):
        return {
            "basis": specification.basis,
            "delivery": window_text(session.shipping),
            "payment": payment_text(specification.delivery),
            "quality": specification.quality,
            "transport": specification.transport,
            "note": specification.note,
        }
