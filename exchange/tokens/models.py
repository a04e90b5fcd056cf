from datetime import datetime

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models

from exchange.members.models import Member
from exchange.members.viewers import Viewer
from exchange.tokens import rules


class Token(models.Model):
    """A member's if it has a member; else a user's own; with neither, one of the exchange's systems'."""

    digest = models.CharField(max_length=64, unique=True)  # The secret is random and long, so a fast hash is enough.
    ending = models.CharField(max_length=4)  # Of the secret, for telling tokens apart.
    name = models.CharField(max_length=200)
    member = models.ForeignKey(Member, on_delete=models.PROTECT, null=True, related_name="+")
    # Of a member's token, the broker who made it: it stops working when they leave.
    user = models.ForeignKey(settings.AUTH_USER_MODEL, on_delete=models.PROTECT, null=True, related_name="+")
    parent = models.ForeignKey("self", on_delete=models.PROTECT, null=True, related_name="+")  # That made this one.
    scopes = ArrayField(models.CharField(max_length=16))
    created_at = models.DateTimeField()
    created_by = models.TextField()
    expires_at = models.DateTimeField(null=True)
    last_used_at = models.DateTimeField(null=True)
    revoked_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"token:{self.pk}"

    @property
    def kind(self) -> str:
        """Whose it is: a member's, a system's, or the role of one of the staff."""
        return rules.MEMBER if self.member_id else self.user.role if self.user else rules.SYSTEM

    @property
    def holder(self) -> str:
        return str(self.member or self.user or self.name)

    @property
    def actor(self) -> str:
        return f"{self}:{self.holder}"

    @property
    def grantable(self) -> tuple[rules.Scope, ...]:
        """The most that its holder may give it. A broker who becomes an observer keeps only tokens that read."""
        return rules.GRANTABLE.get(rules.OBSERVER if self.user and self.user.role == rules.OBSERVER else self.kind, ())

    @property
    def rights(self) -> list[rules.Scope]:
        """Its scopes, less any that its user's role has lost since."""
        return [scope for scope in self.grantable if scope in self.scopes]

    @property
    def viewer(self) -> Viewer:
        return Viewer(self.member_id)

    def state(self, now: datetime) -> str:
        if self.revoked_at:
            return "revoked"
        if self.expires_at and self.expires_at <= now:
            return "expired"
        if self.user and (not self.user.is_active or self.user.member_id != self.member_id):
            return "suspended"
        return "active"
