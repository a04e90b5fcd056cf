from django.db import models

from exchange.core import guards
from exchange.members.models import Member


class Certificate(models.Model):
    """Kept for good, since a signature's record names it. Retiring one stops its use from then on."""

    der = models.BinaryField()
    sha256 = models.CharField(max_length=64, unique=True)
    subject = models.TextField()
    issuer = models.TextField()
    serial = models.TextField()
    valid_from = models.DateTimeField()
    valid_to = models.DateTimeField()
    added_at = models.DateTimeField()
    added_by = models.TextField()
    retired_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.subject


class Authority(Certificate):
    """A trusted root, or an intermediate authority under one."""

    is_root = models.BooleanField()
    identity = models.CharField(max_length=64)  # formats.identity_of

    class Meta:
        verbose_name_plural = "authorities"
        triggers = guards.permanent()


class Signer(Certificate):
    member = models.ForeignKey(Member, on_delete=models.PROTECT, null=True, related_name="+")  # Null: the exchange.

    class Meta:
        triggers = guards.permanent()


class RevocationList(models.Model):
    """Of the lists of authorities with one identity, the one added last counts."""

    authority = models.ForeignKey(Authority, on_delete=models.PROTECT, related_name="lists")
    der = models.BinaryField()
    sha256 = models.CharField(max_length=64)
    this_update = models.DateTimeField()
    next_update = models.DateTimeField()
    revoked = models.IntegerField()
    is_checked = models.BooleanField(db_default=False)  # Its signature was found good when it was added.
    added_at = models.DateTimeField()
    added_by = models.TextField()

    class Meta:
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"{self.authority} {self.this_update:%Y-%m-%d}"


class ListAddress(models.Model):
    """Where staff have approved that an authority's revocation list be fetched, and how that last went."""

    authority = models.ForeignKey(Authority, on_delete=models.PROTECT, related_name="addresses")
    url = models.TextField()
    added_at = models.DateTimeField()
    added_by = models.TextField()
    retired_at = models.DateTimeField(null=True)
    tried_at = models.DateTimeField(null=True)  # Null: it is due at once.
    fetched_at = models.DateTimeField(null=True)  # When it last gave a good list, new or not.
    error = models.TextField(blank=True)

    class Meta:
        verbose_name_plural = "list addresses"
        constraints = [models.UniqueConstraint(name="one_row_an_address", fields=["authority", "url"])]
        triggers = guards.permanent()

    def __str__(self) -> str:
        return self.url
