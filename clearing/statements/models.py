from django.db import models

from clearing.sessions.models import Session
from exchange.core import guards
from exchange.members.models import Member


class IssuedFile(models.Model):
    """A member's statement of one session, byte for byte as it was issued."""

    id = models.BigAutoField(primary_key=True)
    session = models.ForeignKey(Session, on_delete=models.PROTECT, db_index=False, related_name="+")
    member = models.ForeignKey(Member, on_delete=models.PROTECT, related_name="+")
    language = models.CharField(max_length=2)
    extension = models.CharField(max_length=4)
    content = models.BinaryField()
    size = models.BigIntegerField()
    sha256 = models.CharField(max_length=64)
    issued_at = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_file_of_a_kind", fields=["session", "member", "language", "extension"])
        ]
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"{self.member} {self.session} {self.language}.{self.extension}"
