from datetime import date, datetime, timedelta
from decimal import Decimal

import pgtrigger
from django.db import models
from django.db.models import F, Q

from exchange.auctions.models import Auction
from exchange.auctions.rules import coal
from exchange.coal.rules.delivery import Window
from exchange.core import fields, guards
from exchange.core.amounts import padded
from exchange.core.records import from_data
from exchange.deals.importers import AUCTION_PREFIX
from exchange.deals.models import Deal
from exchange.intake.models import Imported, tracked
from exchange.markets.models import Group
from exchange.members.models import Member

CURRENCY = "KZT"  # Clause 14, item 2.


@tracked
class Specification(Imported):
    """An instrument (clause 7). It is paid for in full beforehand (clause 18)."""

    code = fields.code()
    key = fields.code(unique=True)  # codes.fold(code)
    group = models.ForeignKey(Group, on_delete=models.PROTECT, related_name="+")
    quality = models.CharField(max_length=200)
    incoterm = models.CharField(max_length=3)
    place = models.CharField(max_length=200)
    delivery = models.CharField(max_length=16)  # rules.delivery.Delivery
    wagons = models.PositiveSmallIntegerField()  # In a lot; for a term contract, for each month.
    wagon_tonnes = fields.figure()
    transport = models.CharField(max_length=200, blank=True)
    note = models.CharField(max_length=200, blank=True)

    class Meta:
        triggers = guards.permanent()

    def __str__(self) -> str:
        return self.code

    @property
    def basis(self) -> str:
        return f"{self.incoterm} {self.place}"


@tracked
class Producer(Imported):
    """Who sells a producer's coal, from `first_day` until its next row: itself, or its one representative (clause
    3)."""

    member = models.ForeignKey(Member, on_delete=models.PROTECT, related_name="+")
    first_day = models.DateField()
    last_day = models.DateField(null=True)
    subsoil_contract = models.CharField(max_length=200)
    representative = models.ForeignKey(Member, on_delete=models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(name="one_seller_a_producer", fields=["member", "first_day"])]

    def __str__(self) -> str:
        return str(self.member)

    @property
    def seller_id(self) -> int:
        return self.representative_id or self.member_id


@tracked
class Accreditation(Imported):
    """Of a buyer, from `first_day` until its next row (clause 4)."""

    member = models.ForeignKey(Member, on_delete=models.PROTECT, related_name="+")
    first_day = models.DateField()
    last_day = models.DateField(null=True)
    authority = models.CharField(max_length=200)  # The local executive body, and its letter.
    siding = models.CharField(max_length=200)
    carrier = models.CharField(max_length=200)

    class Meta:
        constraints = [models.UniqueConstraint(name="one_accreditation_a_day", fields=["member", "first_day"])]

    def __str__(self) -> str:
        return str(self.member)


@tracked
class BasePrice(Imported):
    """Entered by staff, for an instrument's first session or the first after a suspension (clause 13)."""

    specification = models.ForeignKey(Specification, on_delete=models.PROTECT, related_name="+")
    date = models.DateField()
    price = fields.figure()
    source = models.CharField(max_length=200)

    class Meta:
        constraints = [models.UniqueConstraint(name="one_base_price_a_day", fields=["specification", "date"])]

    def __str__(self) -> str:
        return f"{self.specification} {self.date}"


@tracked
class Plan(Imported):
    """A month of a producer's plan of supply to the home market (clause 8)."""

    producer = models.ForeignKey(Member, on_delete=models.PROTECT, related_name="+")
    month = models.DateField()
    tonnes = fields.figure()
    exchange_share = fields.figure()
    offered_from = models.DateField(null=True)  # If not from the month's first working day.
    published_on = models.DateField()  # In its present form.

    class Meta:
        constraints = [models.UniqueConstraint(name="one_plan_a_month", fields=["producer", "month"])]

    def __str__(self) -> str:
        return f"{self.producer} {self.month:%Y-%m}"


class Suspension(models.Model):
    """Clause 26."""

    reason = models.TextField()
    started_at = models.DateTimeField()
    ended_at = models.DateTimeField(null=True)

    class Meta:
        triggers = [pgtrigger.Protect(name="kept", operation=pgtrigger.Delete)]

    def __str__(self) -> str:
        return self.reason


class BaseCorrection(models.Model):
    """Staff put a wrong base price right. It stands until a session that opened after it has deals."""

    specification = models.ForeignKey(Specification, on_delete=models.PROTECT, related_name="+")
    price = fields.figure()
    replaced = fields.figure()
    reason = models.TextField()
    made_at = models.DateTimeField()
    made_by = models.TextField()

    class Meta:
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"{self.specification} {self.price}"


class CoalSession(Auction):
    """An hour's trading in one instrument. It is numbered and journalled as any auction is."""

    specification = models.ForeignKey(Specification, on_delete=models.PROTECT, related_name="sessions")
    day = models.DateField(db_index=True)
    first_month = models.DateField()  # Of shipment.
    last_month = models.DateField()
    lot_wagons = models.PositiveSmallIntegerField()
    opened_late = models.BooleanField(default=False)
    # Where the base price came from.
    base_session = models.ForeignKey("self", on_delete=models.PROTECT, null=True, related_name="+")
    base_entry = models.ForeignKey(BasePrice, on_delete=models.PROTECT, null=True, related_name="+")
    base_correction = models.ForeignKey(BaseCorrection, on_delete=models.PROTECT, null=True, related_name="+")
    # Of its announcement: the key of its mail, and the last day for telling the agency. Format 1 stored neither.
    notice_key = models.TextField(blank=True, db_default="")
    notice_due = models.DateField(null=True)
    pauses = models.JSONField(null=True)  # coal.Timer.pauses
    outage_ended_at = models.DateTimeField(null=True)  # Of the last one that it has dealt with.
    # By producer's id, the lots that count as offered (clause 9). It is fixed at the close; format 1 did not keep it.
    offered = models.JSONField(null=True)

    @property
    def opens_at(self) -> datetime:
        return self.started_at or self.starts_at

    @property
    def closes_at(self) -> datetime:
        return self.moment_of(self.timer.closes_at)

    @property
    def timer(self) -> coal.Timer:
        return coal.Timer(tuple((start, end) for start, end in self.pauses or ()))

    @property
    def resumes_at(self) -> datetime | None:
        """When trading resumes, or resumed, after its last outage."""
        return self.moment_of(self.timer.resumes_at) if self.pauses else None

    def is_paused(self, now: datetime) -> bool:
        return self.state == self.State.RUNNING and self.resumes_at is not None and now < self.resumes_at

    def moment_of(self, milliseconds: int) -> datetime:
        return self.opens_at + timedelta(milliseconds=milliseconds)

    @property
    def was_whole(self) -> bool:
        """Sellers answer only for a session that was open for its hour."""
        return self.state == self.State.ENDED and not (self.reason or self.opened_late)

    @property
    def shipping(self) -> Window:
        return Window(self.first_month, self.last_month)

    @property
    def lot_tonnes(self) -> Decimal:
        return padded(self.lot_wagons * self.specification.wagon_tonnes, 0)

    @property
    def parameters(self) -> coal.Parameters:
        """Once it has started."""
        stored = (self.machine or {})["parameters"]
        return from_data(coal.Parameters, {name: stored.get(name) for name in coal.Parameters.__annotations__})

    def code_of(self, name: str) -> str:
        """Of an order or a deal, unique at the exchange (clause 15)."""
        return f"{AUCTION_PREFIX}{self.pk}-{name}"


class AgencyNotice(models.Model):
    """The competition agency was told of a session otherwise than by Troy's mail (clause 25)."""

    session = models.ForeignKey(CoalSession, on_delete=models.PROTECT, related_name="agency_notices")
    day = models.DateField()
    evidence = models.TextField()
    made_at = models.DateTimeField()
    made_by = models.TextField()

    class Meta:
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"{self.session} {self.day}"


class BookOrder(models.Model):
    class State(models.TextChoices):
        OPEN = "open"
        FILLED = "filled"
        CANCELLED = "cancelled"
        ANNULLED = "annulled"

    id = models.BigAutoField(primary_key=True)
    session = models.ForeignKey(CoalSession, on_delete=models.PROTECT, db_index=False, related_name="book")
    name = models.CharField(max_length=16)
    member = models.ForeignKey(Member, on_delete=models.PROTECT, related_name="+")
    producer = models.ForeignKey(Member, on_delete=models.PROTECT, null=True, related_name="+")  # Of a sell order.
    side = models.CharField(max_length=4)
    price = fields.figure()
    lots = models.IntegerField()
    filled = models.IntegerField(default=0)
    schedule = models.JSONField(null=True)  # Of a term contract: one lot's wagons in each month.
    state = models.CharField(max_length=16, choices=State, default=State.OPEN)
    placed_at = models.DateTimeField()
    cancelled_at = models.DateTimeField(null=True)  # Format 1 kept it only in the journal.

    class Meta:
        indexes = [
            models.Index(name="book_queue", fields=["session", "side", "price", "id"], condition=Q(state="open"))
        ]
        constraints = [
            models.UniqueConstraint(name="one_order_a_name", fields=["session", "name"]),
            models.CheckConstraint(name="filled_in_range", condition=Q(filled__gte=0, filled__lte=F("lots"))),
        ]
        triggers = [pgtrigger.Protect(name="kept", operation=pgtrigger.Delete)]

    def __str__(self) -> str:
        return self.session.code_of(self.name)

    @property
    def left(self) -> int:
        return self.lots - self.filled if self.state == self.State.OPEN else 0


class CoalDeal(models.Model):
    """What the book knows of a deal in the register."""

    deal = models.OneToOneField(Deal, on_delete=models.PROTECT, related_name="coal")
    session = models.ForeignKey(CoalSession, on_delete=models.PROTECT, db_index=False, related_name="deals")
    number = models.IntegerField()
    sell = models.ForeignKey(BookOrder, on_delete=models.PROTECT, related_name="+")
    buy = models.ForeignKey(BookOrder, on_delete=models.PROTECT, related_name="+")
    lots = models.IntegerField()
    made_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_coal_deal_a_number", fields=["session", "number"])]
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return self.session.code_of(f"D{self.number}")


class PriceBreach(models.Model):
    """A seller had no bids and did not lower its price (clause 14, item 9)."""

    session = models.ForeignKey(CoalSession, on_delete=models.PROTECT, db_index=False, related_name="+")
    producer = models.ForeignKey(Member, on_delete=models.PROTECT, related_name="+")
    asked = fields.figure()
    otc_price = fields.figure(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(name="one_breach_a_session", fields=["session", "producer"])]
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"{self.session} {self.producer}"


class OtcDeal(models.Model):
    """What a seller said of an off-exchange deal that it registered (clause 22). Its buyer need not be a member."""

    deal = models.OneToOneField(Deal, on_delete=models.PROTECT, related_name="registration")
    producer = models.ForeignKey(Member, on_delete=models.PROTECT, related_name="+")
    buyer_name = models.CharField(max_length=200)
    delivery_year = models.PositiveSmallIntegerField()

    class Meta:
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return str(self.deal)


def is_current(row: Producer | Accreditation, day: date) -> bool:
    return row.first_day <= day <= (row.last_day or day)
