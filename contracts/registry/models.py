import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from contracts.registry.rules import WAITING_FOR, Party, State
from contracts.signatures.models import Signer
from exchange.core import guards
from exchange.deals.models import Deal
from exchange.markets.models import Market


class Contract(models.Model):
    """Where it stands now; its steps are the record. An open term is never stored, so it follows the calendar."""

    deal = models.OneToOneField(Deal, on_delete=models.PROTECT, related_name="contract")
    # Working days, from the market's terms on the day of the deal.
    seller_days = models.PositiveSmallIntegerField()
    buyer_days = models.PositiveSmallIntegerField()
    registration_days = models.PositiveSmallIntegerField()
    state = models.CharField(max_length=16, default=State.FORMING.value, db_index=True)
    version = models.PositiveSmallIntegerField(default=1)
    since = models.DateField()  # The day from which the open term counts.
    number = models.CharField(max_length=32, null=True, unique=True)
    told = models.TextField(blank=True)  # The last notice about its term.

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="registered_has_number", condition=~Q(state="registered") | Q(number__isnull=False)
            )
        ]
        triggers = [
            pgtrigger.Protect(
                name="numbered_once",
                operation=pgtrigger.Update,
                condition=pgtrigger.Q(old__number__isnull=False, old__number__df=pgtrigger.F("new__number")),
            ),
            pgtrigger.Protect(name="kept", operation=pgtrigger.Delete),
        ]

    def __str__(self) -> str:
        return str(self.deal)

    @property
    def waiting_for(self) -> Party | None:
        return WAITING_FOR.get(State(self.state))

    def days_of(self, party: Party) -> int:
        return {Party.SELLER: self.seller_days, Party.BUYER: self.buyer_days, Party.EXCHANGE: self.registration_days}[
            party
        ]

    def member_id_of(self, party: Party) -> int | None:
        return {Party.SELLER: self.deal.seller_id, Party.BUYER: self.deal.buyer_id, Party.EXCHANGE: None}[party]

    def party_of(self, member_id: int | None) -> Party:
        return next(party for party in Party if self.member_id_of(party) == member_id)


class Wording(models.Model):
    """A version of the text of a market's contracts. The last one is in force."""

    market = models.ForeignKey(Market, on_delete=models.PROTECT, db_index=False, related_name="+")
    version = models.PositiveSmallIntegerField()
    russian = models.TextField()
    english = models.TextField()
    reason = models.TextField(blank=True)  # The first version, which is Troy's standard one, has none.
    made_at = models.DateTimeField()
    made_by = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_wording_a_version", fields=["market", "version"])]
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"{self.market} {self.version}"

    def text_in(self, language: str) -> str:
        return self.russian if language == "ru" else self.english


class StoredFile(models.Model):
    """A file of a contract. Of several of one kind and version, the last counts."""

    class Kind(models.TextChoices):
        FORM = "form"  # The blank that came with the sell order.
        DOCUMENT = "document"
        RECEIPT = "receipt"
        ANNEX = "annex"  # To the sell order. The document names its hash, and so the signatures cover it.

    contract = models.ForeignKey(Contract, on_delete=models.PROTECT, related_name="papers")
    kind = models.CharField(max_length=16, choices=Kind)
    version = models.PositiveSmallIntegerField()
    extension = models.CharField(max_length=4)
    content = models.BinaryField()
    sha256 = models.CharField(max_length=64, db_index=True)
    inputs = models.JSONField(null=True)  # What Troy made a document from: what the seller typed, or its upload's hash.
    wording = models.ForeignKey(Wording, on_delete=models.PROTECT, null=True, db_index=False, related_name="+")
    made_at = models.DateTimeField()
    made_by = models.TextField()

    class Meta:
        db_table = "registry_paper"  # As it was released.
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"{self.kind}_{self.contract}" + (f"_v{self.version}" if self.kind == self.Kind.DOCUMENT else "")


class Step(models.Model):
    contract = models.ForeignKey(Contract, on_delete=models.PROTECT, db_index=False, related_name="steps")
    version = models.PositiveSmallIntegerField()
    deed = models.CharField(max_length=16)  # rules.Deed
    made_at = models.DateTimeField()  # By the server's clock, whatever a signature says.
    made_by = models.TextField()
    date = models.DateField()  # In the market's zone.
    # The term that it ended, as it stood then.
    waited_for = models.CharField(max_length=16, blank=True)
    due = models.DateField(null=True)
    reason = models.TextField(blank=True)
    # Of a signature, with what it was checked against.
    document = models.ForeignKey(StoredFile, on_delete=models.PROTECT, null=True, related_name="+")
    signature = models.BinaryField(null=True)
    algorithm = models.TextField(blank=True)
    signer = models.ForeignKey(Signer, on_delete=models.PROTECT, null=True, related_name="steps")
    authority_ids = ArrayField(models.IntegerField(), default=list)
    list_ids = ArrayField(models.IntegerField(), default=list)

    class Meta:
        constraints = [models.UniqueConstraint(name="one_deed_a_version", fields=["contract", "version", "deed"])]
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"{self.contract} {self.deed}"

    @property
    def is_breach(self) -> bool:
        return self.due is not None and self.date > self.due
