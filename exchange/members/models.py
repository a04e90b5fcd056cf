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
    address = models.TextField(blank=True, default="", db_default="")
    tax_number = models.TextField(blank=True, default="", db_default="")
    phone = models.TextField(blank=True, default="", db_default="")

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


@tracked
class ExchangeDetails(Imported):
    """The exchange as a legal person. There is one row at most."""

    name = models.CharField(max_length=200)
    address = models.TextField(blank=True)
    tax_number = models.TextField(blank=True)
    phone = models.TextField(blank=True)
    email = models.EmailField(blank=True)

    class Meta:
        triggers = guards.permanent()
        constraints = [models.UniqueConstraint(models.Value(1), name="one_exchange")]

    def __str__(self) -> str:
        return self.name


class Holds(models.TextChoices):
    """What the exchange keeps in one of its own bank accounts."""

    FUNDS = "funds"  # Members' futures funds, so margin calls are paid there.
    COLLATERAL = "collateral"


@tracked
class BankAccount(Imported):
    member = models.ForeignKey(Member, on_delete=models.PROTECT, null=True, related_name="bank_accounts")
    holds = models.CharField(max_length=16, choices=Holds, blank=True)  # Only of the exchange's, which has no member.
    iban = fields.code(unique=True)
    bic = models.CharField(max_length=11)
    bank_name = models.CharField(max_length=200)
    currency = models.CharField(max_length=3)
    is_active = models.BooleanField()

    class Meta:
        triggers = guards.permanent()
        constraints = [
            models.CheckConstraint(
                name="a_members_or_the_exchanges",
                condition=models.Q(member=None, holds__in=Holds.values) | models.Q(member__isnull=False, holds=""),
            )
        ]

    def __str__(self) -> str:
        return self.iban


@tracked
class Contact(Imported):
    """A person of a member or, with no member, of the exchange."""

    member = models.ForeignKey(Member, on_delete=models.PROTECT, null=True, related_name="contacts")
    person = models.CharField(max_length=200)
    post = models.CharField(max_length=200)
    signs = models.BooleanField()  # Documents name them as a signatory.
    email = models.EmailField(blank=True)
    phone = models.TextField(blank=True)
    is_active = models.BooleanField()

    class Meta:
        triggers = guards.permanent()
        constraints = [models.UniqueConstraint(name="one_contact", fields=["member", "person"], nulls_distinct=False)]

    def __str__(self) -> str:
        return self.person


class Particulars(Imported):
    """A party's details from one change until the next.

    A session and a billing each remember the newest id that they saw, so a later change leaves their documents alone.
    """

    member = models.ForeignKey(Member, on_delete=models.PROTECT, null=True, related_name="+")  # None: the exchange.
    party = models.JSONField()  # parties.Party

    class Meta:
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"{self.member or ''} #{self.pk}"
