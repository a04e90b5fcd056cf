from datetime import datetime, timedelta
from decimal import Decimal

import pgtrigger
from django.db import models
from django.db.models.fields.json import KT

from exchange.auctions.rules.state import Period
from exchange.core import fields, guards
from exchange.markets.models import Admission, Group, Market
from exchange.members.models import Member


class Auction(models.Model):
    """A trading session. Its row is the lock that puts its commands in order."""

    class State(models.TextChoices):
        SCHEDULED = "scheduled"
        RUNNING = "running"
        ENDED = "ended"
        CANCELLED = "cancelled"

    market = models.ForeignKey(Market, on_delete=models.PROTECT, related_name="+")
    starts_at = models.DateTimeField()
    any_hour = models.BooleanField(default=False)  # For the demo: it has no deadlines, and starts on any day.
    is_double = models.BooleanField(default=False, db_default=False)  # Of coal: `exchange.coal` runs it.
    step = fields.figure()
    bid_seconds = models.IntegerField()
    drop_step = fields.figure(null=True)
    drop_seconds = models.IntegerField(null=True)
    pre_trade_seconds = models.IntegerField()
    trading_seconds = models.IntegerField()
    correction_seconds = models.IntegerField()
    closing_seconds = models.IntegerField()
    rounds = models.SmallIntegerField(
        null=True
    )  # Of trading and correction, if plywood's periods follow by themselves.
    state = models.CharField(max_length=16, choices=State, default=State.SCHEDULED, db_index=True)
    published_at = models.DateTimeField(null=True)  # Of its registers of orders.
    reason = models.TextField(blank=True)  # Of cancelling.
    # Fixed at the start, so that a command needs no other table.
    started_at = models.DateTimeField(null=True)
    buyers = models.JSONField(default=list)  # The codes of the members who may bid.
    needs_collateral = models.BooleanField(default=False)
    # The machine's state after the last entry, less its lots.
    version = models.IntegerField(default=0)
    machine = models.JSONField(null=True)
    next_timer = models.BigIntegerField(null=True)
    has_unrecorded = models.BooleanField(default=False)  # A deal or an annulment has yet to reach the register.
    outages_until = models.DateTimeField(null=True)  # The end of the last outage that its journal has.
    # Not columns: `selectors.auction` reads them with the row, to spare each bid two queries.
    heard_at: datetime | None = None
    last_outage_at: datetime | None = None

    class Meta:
        triggers = guards.permanent()

    def __str__(self) -> str:
        return str(self.pk)

    def milliseconds_at(self, moment: datetime) -> int:
        return int(1_000 * (moment - (self.started_at or moment)).total_seconds())

    def moment_at(self, seconds: Decimal) -> datetime:
        return (self.started_at or self.starts_at) + timedelta(milliseconds=int(1_000 * seconds))

    @property
    def lengths(self) -> dict[Period, int]:
        return {period: getattr(self, f"{period}_seconds") for period in Period}


class Order(models.Model):
    class State(models.TextChoices):
        UNREVIEWED = "unreviewed"
        ACCEPTED = "accepted"
        REJECTED = "rejected"
        WITHDRAWN = "withdrawn"

    auction = models.ForeignKey(Auction, on_delete=models.PROTECT, db_index=False, related_name="orders")
    member = models.ForeignKey(Member, on_delete=models.PROTECT, related_name="+")
    reference = fields.code()  # The member's own.
    side = models.CharField(max_length=8, choices=Admission.Role)
    group = models.ForeignKey(Group, on_delete=models.PROTECT, related_name="+")
    content = models.JSONField()  # content.Content
    revision = models.SmallIntegerField(default=1)
    state = models.CharField(max_length=16, choices=State, default=State.UNREVIEWED)
    is_grouped = models.BooleanField(default=False)  # Its lot rises and falls with those like it.
    reason = models.TextField(blank=True)
    changed_at = models.DateTimeField()
    # The reviewer's decisions on terms that match no choice: `corridors.choices.Readings`.
    readings = models.JSONField(default=dict, db_default={})

    class Meta:
        constraints = [models.UniqueConstraint(name="one_order_a_reference", fields=["auction", "member", "reference"])]
        triggers = [pgtrigger.Protect(name="kept", operation=pgtrigger.Delete)]

    def __str__(self) -> str:
        return str(self.pk)

    @property
    def lot(self) -> str:
        return f"L{self.pk}"

    @property
    def is_live(self) -> bool:
        return self.state in (self.State.UNREVIEWED, self.State.ACCEPTED)


class Attachment(models.Model):
    """Of several of one kind, the last counts."""

    class Kind(models.TextChoices):
        ANNEX = "annex"
        FORM = "form"  # Of contract, which the seller must then use.

    order = models.ForeignKey(Order, on_delete=models.PROTECT, related_name="attachments")
    kind = models.CharField(max_length=8, choices=Kind)
    extension = models.CharField(max_length=4)
    content = models.BinaryField()

    class Meta:
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"{self.kind}_{self.order_id}"  # Not the sender's own name for it, which might identify them.


class Entry(models.Model):
    """A line of the journal."""

    id = models.BigAutoField(primary_key=True)
    auction = models.ForeignKey(Auction, on_delete=models.PROTECT, db_index=False, related_name="entries")
    number = models.IntegerField()
    at = models.BigIntegerField()
    actor = models.TextField()
    key = models.TextField(null=True)  # The sender and its own key, by which a retry is known.
    command = models.JSONField()
    refusal = models.CharField(max_length=32, blank=True)

    class Meta:
        verbose_name_plural = "entries"
        indexes = [
            models.Index(
                "auction", KT("command__lot"), "number", name="bids_of_lot", condition=models.Q(command__do="bid")
            )
        ]
        constraints = [
            models.UniqueConstraint(name="entries_in_order", fields=["auction", "number"]),
            models.UniqueConstraint(name="one_entry_a_key", fields=["auction", "key"]),
        ]
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"{self.auction_id}:{self.number}"


class StoredLot(models.Model):
    auction = models.ForeignKey(Auction, on_delete=models.PROTECT, db_index=False, related_name="lots")
    name = models.TextField()
    version = models.IntegerField()  # The entry that last changed it.
    content = models.JSONField()  # rules.state.Lot
    recorded = models.CharField(max_length=16, blank=True)  # The status that the register of deals knows.
    fault = models.TextField(blank=True, db_default="")  # Why the register refused it.

    class Meta:
        constraints = [models.UniqueConstraint(name="one_lot_a_name", fields=["auction", "name"])]
        indexes = [models.Index(name="lot_at_fault", fields=["auction"], condition=~models.Q(fault=""))]

    def __str__(self) -> str:
        return self.name


class Cover(models.Model):
    """A share of collateral that is held for an order, a lot or a leading bid. Its code is the hold's reference."""

    class Kind(models.TextChoices):
        SELLING = "seller"
        BUYING = "buyer"
        BID = "bid"

    auction = models.ForeignKey(Auction, on_delete=models.PROTECT, db_index=False, related_name="covers")
    member = models.ForeignKey(Member, on_delete=models.PROTECT, db_index=False, related_name="+")
    kind = models.CharField(max_length=8, choices=Kind)
    lot = models.TextField()  # For an order, `Order.lot`.
    share = models.TextField()  # What it was worked out from, to tell when it must be held anew.
    is_open = models.BooleanField(default=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_cover_a_lot", fields=["auction", "kind", "lot"], condition=models.Q(is_open=True)
            )
        ]

    def __str__(self) -> str:
        return f"AUC{self.auction_id}-{self.lot}.{self.pk}"


class Pulse(models.Model):
    """One row: when a web server last could have taken a bid. It exists once Troy has been served."""

    at = models.DateTimeField()

    def __str__(self) -> str:
        return str(self.at)


class Outage(models.Model):
    """A time when a session was running and no web server could take a bid."""

    began_at = models.DateTimeField()
    ended_at = models.DateTimeField(db_index=True)

    class Meta:
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"{self.began_at} {self.ended_at}"
