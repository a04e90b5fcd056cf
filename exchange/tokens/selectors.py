from django.db.models import QuerySet

from exchange.members.viewers import Viewer
from exchange.tokens.models import Token


def tokens(viewer: Viewer) -> QuerySet[Token]:
    return viewer.own(Token.objects.select_related("member", "user"))
