from collections.abc import Iterable

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from exchange.core.reports import Report, Selection
from exchange.core.tables import Row
from exchange.members.viewers import EXCHANGE
from exchange.tokens import selectors


def _tokens(selection: Selection) -> Iterable[Row]:
    for token in selectors.tokens(EXCHANGE).order_by("id"):
        yield (
            token.pk,
            token.holder,
            token.kind,
            token.name,
            token.ending,
            " ".join(token.scopes),
            token.state(timezone.now()),
            token.expires_at,
            token.last_used_at,
        )


TOKENS = Report(
    "tokens",
    _("API tokens, without their secrets"),
    ("number", "holder", "kind", "name", "ending", "scopes", "state", "expires_at", "last_used_at"),
    _tokens,
)

REPORTS = [TOKENS]
