from django.db import models
from django.utils.translation import gettext_lazy as _

from exchange.core import fields, guards
from exchange.intake.models import Imported, tracked


@tracked
class Member(Imported):
    code = fields.code()
    key = fields.code(unique=True, editable=False)  # codes.fold(code)
    name = models.CharField(max_length=200)
    email = models.EmailField(blank=True)  # For notices.

    class Meta:
        triggers = guards.permanent()

    def __str__(self) -> str:
        return self.code


class AccountKind(models.TextChoices):
    HOUSE = "house", _("house")
    CLIENT = "client", _("client")


@tracked
class Account(Imported):
    """Holds positions and funds. Each is margined alone: a member's accounts never offset each other."""

    member = models.ForeignKey(Member, on_delete=models.PROTECT, related_name="accounts")
    code = fields.code()
    key = fields.code(unique=True, editable=False)  # codes.fold(code)
    kind = models.CharField(max_length=8, choices=AccountKind)

    class Meta:
        triggers = guards.permanent()
        constraints = [models.CheckConstraint(name="account_kind", condition=models.Q(kind__in=AccountKind.values))]

    def __str__(self) -> str:
        return self.code
