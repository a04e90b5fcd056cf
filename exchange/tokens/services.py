import hashlib
import secrets
from collections.abc import Iterable
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q

from exchange.audit import services as audit
from exchange.core.errors import NotFound, Refused
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.members.models import Member
from exchange.members.viewers import EXCHANGE, Viewer
from exchange.tokens import selectors
from exchange.tokens.models import Token
from exchange.users.models import User

PREFIX = "troy_"  # So that a secret scanner can know one.
MOST_A_MEMBER = 50
MAX_DAYS = 3_650
USE_NOTED_EVERY = timedelta(minutes=5)  # A write on every request would cost more than most requests.


def create_token(
    *,
    name: str,
    scopes: Iterable[str],
    stamp: Stamp,
    member: Member | None = None,
    user: User | None = None,
    days: int | None = None,
    parent: Token | None = None,
) -> tuple[Token, str]:
    """Make an API token.

    Also returns the secret, which is not kept. A token made by another can do no more, and ends no later.
    """
    secret = PREFIX + secrets.token_urlsafe(32)
    if days is not None and not 0 < days <= MAX_DAYS:
        raise Refused(_("A token lasts from 1 to {most} days, or has no term.").format(most=MAX_DAYS))
    ends = (stamp.at + timedelta(days=days) if days else None, parent.expires_at if parent else None)
    token = Token(
        digest=_digest(secret),
        ending=secret[-4:],
        name=name,
        member=member,
        user=user,
        parent=parent,
        scopes=sorted(set(scopes)),
        created_at=stamp.at,
        created_by=stamp.actor,
        expires_at=min(filter(None, ends), default=None),
    )
    allowed = parent.rights if parent else token.grantable
    if not token.scopes or not set(token.scopes) <= set(allowed):
        raise Refused(_("This token can have only these scopes: {scopes}.").format(scopes=", ".join(allowed)))
    with transaction.atomic():
        if member:
            _require_room(member, parent, stamp.at)
        token.save()
        audit.record(stamp, "token.created", token, holder=token.holder, name=name, scopes=" ".join(token.scopes))
    return token, secret


def _require_room(member: Member, parent: Token | None, now: datetime) -> None:
    _take_turn(member.pk)
    live = Token.objects.filter(Q(expires_at=None) | Q(expires_at__gt=now), member=member, revoked_at=None)
    if parent and not live.filter(pk=parent.pk).exists():
        raise Refused(_("The token is unknown, revoked or expired."))
    if live.count() >= MOST_A_MEMBER:
        raise Refused(_("A member can have {most} tokens at most. Revoke one first.").format(most=MOST_A_MEMBER))


def _take_turn(member_id: int | None) -> None:
    """So that a token cannot make another while it is being revoked."""
    Member.objects.select_for_update(no_key=True).filter(pk=member_id or 0).first()


def revoke_token(*, token_id: int, viewer: Viewer, stamp: Stamp) -> Token:
    """Revoke a token and every token that it made, or a stolen one could outlive its revocation. Safe to repeat."""
    with transaction.atomic():
        token = selectors.tokens(viewer).filter(pk=token_id).first()
        if token is None:
            raise NotFound(_("There is no token {number}.").format(number=token_id))
        _take_turn(token.member_id)
        generation = [token]
        while generation:
            for each in generation:
                if Token.objects.filter(pk=each.pk, revoked_at=None).update(revoked_at=stamp.at):
                    audit.record(stamp, "token.revoked", each)
            generation = list(Token.objects.filter(parent__in=generation))
    token.revoked_at = token.revoked_at or stamp.at
    return token


def use_token(*, secret: str, at: datetime) -> Token | None:
    """The token with this secret, if it works now."""
    for token in selectors.tokens(EXCHANGE).filter(digest=_digest(secret)):
        if token.state(at) == "active":
            if token.last_used_at is None or at - token.last_used_at > USE_NOTED_EVERY:
                Token.objects.filter(pk=token.pk).update(last_used_at=at)
            return token
    return None


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
