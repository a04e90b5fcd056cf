from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from django.db import models
from django.db.models import F, Q

from exchange.calendars.models import Calendar
from exchange.core import fields, guards
from exchange.intake.models import Imported, tracked
from exchange.members.models import Member

# The Section rules for selling household coal, clause 8, leave it to a ministry's order. Ours: a half, until staff set
# it.
STANDARD_SHARE = 50


class Market(models.Model):
    """Each follows a regulation of its own, so a new one is code and not a row."""

    class Code(models.TextChoices):
        OIL = "oil"
        PLYWOOD = "plywood"
        COAL = "coal"

    code = models.CharField(max_length=16, choices=Code, unique=True)
    calendar = models.CharField(max_length=8, choices=Calendar)
    zone = models.CharField(max_length=32)
    has_premiums = models.BooleanField()  # A price may be a premium to a quotation, and so zero or below.

    class Meta:
        triggers = guards.permanent()

    def __str__(self) -> str:
        return self.code

    def day_at(self, moment: datetime) -> date:
        return moment.astimezone(ZoneInfo(self.zone)).date()

    def midnight_before(self, day: date) -> datetime:
        return datetime.combine(day, time(), ZoneInfo(self.zone))

    def midnight_after(self, day: date | None) -> datetime | None:
        return self.midnight_before(day + timedelta(1)) if day else None


@tracked
class MarketTerms(Imported):
    """From `effective_from` until the next row. Days are working days. A deal keeps those of its own day."""

    class Buyers(models.TextChoices):
        """Who may buy plywood, by country of residence."""

        ANYONE = "anyone"
        NO_RESIDENTS = "no-residents"  # All but those who are on record as residents of Belarus.
        NON_RESIDENTS = "non-residents"  # Only those who are on record as residents of another country.

    market = models.ForeignKey(Market, on_delete=models.PROTECT, related_name="terms")
    effective_from = models.DateField()
    seller_days = models.PositiveSmallIntegerField()
    buyer_days = models.PositiveSmallIntegerField()
    registration_days = models.PositiveSmallIntegerField()
    collateral_percent = fields.figure()
    currency = models.CharField(max_length=3)  # Of collateral.
    notional_price = fields.figure(null=True)  # In that currency: collateral is taken on it, and not on the price.
    deposit_days = models.PositiveSmallIntegerField()  # How long before the trading day a deposit must have come.
    refund_days = models.PositiveSmallIntegerField()
    least_deals = models.PositiveSmallIntegerField(default=3)  # In each sample of a corridor's calculation.
    notice_days = models.PositiveSmallIntegerField(default=3)  # Regulation on the price corridor, clause 5.2.
    exchange_share = fields.figure(default=STANDARD_SHARE)  # The least of a coal plan, in percent.
    admitted_buyers = models.CharField(max_length=16, choices=Buyers, blank=True, db_default="")  # Blank: the standard.

    class Meta:
        verbose_name_plural = "market terms"
        constraints = [models.UniqueConstraint(name="one_market_terms_a_day", fields=["market", "effective_from"])]

    def __str__(self) -> str:
        return f"{self.market} {self.effective_from}"


@tracked
class Group(Imported):
    """Goods of one kind and price range."""

    market = models.ForeignKey(Market, on_delete=models.PROTECT, related_name="groups")
    code = fields.code()
    key = fields.code(unique=True)  # codes.fold(code)
    name = models.CharField(max_length=200, blank=True)
    unit = models.CharField(max_length=200, blank=True)

    class Meta:
        triggers = guards.permanent()

    def __str__(self) -> str:
        return self.code


@tracked
class Admission(Imported):
    """A member's role in a market."""

    class Role(models.TextChoices):
        SELLER = "seller"
        BUYER = "buyer"

    member = models.ForeignKey(Member, on_delete=models.PROTECT, related_name="admissions")
    market = models.ForeignKey(Market, on_delete=models.PROTECT, related_name="+")
    role = models.CharField(max_length=16, choices=Role)
    first_day = models.DateField()
    last_day = models.DateField(null=True)
    country = models.CharField(max_length=2, blank=True)  # Of its residence.

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_admission_a_day", fields=["member", "market", "role", "first_day"]),
            models.CheckConstraint(name="admission_days_in_order", condition=Q(last_day__gte=F("first_day"))),
        ]

    def __str__(self) -> str:
        return f"{self.member} {self.market} {self.role}"
