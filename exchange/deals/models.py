import pgtrigger
from django.db import models
from django.db.models import F, Q

from exchange.core import fields, guards
from exchange.intake.models import FileImport
from exchange.markets.models import Group, Market
from exchange.members.models import Member


class Terms(models.Model):
    """A set of terms, such as a basis and a way of payment. Deals on identical terms share one."""

    digest = models.CharField(max_length=64, unique=True)  # Of the folded names and values.
    values = models.JSONField()

    class Meta:
        verbose_name_plural = "terms"
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return "; ".join(f"{name}: {value or '—'}" for name, value in sorted(self.values.items()))


class Deal(models.Model):
    """Never edited. A correction annuls the deal and adds the next revision under the same key."""

    class Segment(models.TextChoices):
        EXCHANGE = "exchange"
        OTC = "otc"

    id = models.BigAutoField(primary_key=True)
    code = fields.code()
    key = fields.code()  # codes.fold(code)
    revision = models.SmallIntegerField()
    date = models.DateField()
    group = fields.bulk_key(Group)
    segment = models.CharField(max_length=8, choices=Segment)
    seller = fields.bulk_key(Member)
    buyer = fields.bulk_key(Member)
    price = fields.figure()  # For one unit of the group.
    quantity = fields.figure()
    currency = models.CharField(max_length=3)
    terms = fields.bulk_key(Terms)
    sell_order = fields.code(blank=True)
    buy_order = fields.code(blank=True)
    file_import = fields.bulk_key(FileImport)
    file_row = models.IntegerField()

    class Meta:
        indexes = [
            models.Index(name="deal_group_date", fields=["group", "date"]),
            models.Index(name="deal_seller", fields=["seller"]),
            models.Index(name="deal_buyer", fields=["buyer"]),
        ]
        constraints = [
            models.UniqueConstraint(name="one_deal_a_key", fields=["key", "revision"]),
            models.CheckConstraint(name="deal_is_sound", condition=Q(quantity__gt=0) & ~Q(buyer=F("seller"))),
        ]
        triggers = [
            guards.append_only(),
            guards.references(
                group_id="markets_group", seller_id="members_member", buyer_id="members_member", terms_id="deals_terms"
            ),
        ]

    def __str__(self) -> str:
        return self.code

    @property
    def market(self) -> Market:
        market: Market = self.group.market
        return market


class Annulment(models.Model):
    deal = models.OneToOneField(Deal, on_delete=models.PROTECT, primary_key=True, related_name="annulment")
    corrected = models.BooleanField()  # The next revision stands in its place.
    reason = models.TextField()
    annulled_at = models.DateTimeField()
    annulled_by = models.TextField()

    class Meta:
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return str(self.deal)


class Omission(models.Model):
    """A deal that stays in the register, but counts in no base price, index or corridor.

    That of a terminated contract is left out for good. One that rests on its seller's word is left out until staff
    have checked it.
    """

    class Ground(models.TextChoices):
        TERMINATED = "terminated"
        UNCHECKED = "unchecked"

    deal = models.OneToOneField(Deal, on_delete=models.PROTECT, primary_key=True, related_name="omission")
    ground = models.CharField(max_length=16, choices=Ground)
    made_at = models.DateTimeField()
    checked_at = models.DateTimeField(null=True)  # From then on it counts.
    checked_by = models.TextField(blank=True)
    evidence = models.TextField(blank=True)  # What it was checked against.

    class Meta:
        constraints = [
            models.CheckConstraint(name="terminated_for_good", condition=Q(ground="unchecked") | Q(checked_at=None))
        ]
        triggers = [
            pgtrigger.Protect(name="kept", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(name="keeps_ground", fields=["deal", "ground", "made_at"]),
            pgtrigger.Protect(
                name="checked_once", operation=pgtrigger.Update, condition=pgtrigger.Q(old__checked_at__isnull=False)
            ),
        ]

    def __str__(self) -> str:
        return str(self.deal)
