from django.db.models import QuerySet

from exchange.members.viewers import Viewer
from exchange.tokens.models import Token


def tokens(viewer: Viewer) -> QuerySet[Token]:
    """The API tokens that the viewer may see."""
    return viewer.own(Token.objects.select_related("member", "user"))
