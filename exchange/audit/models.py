from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from exchange.core import guards


class Event(models.Model):
    id = models.BigAutoField(primary_key=True)
    at = models.DateTimeField(db_index=True)
    actor = models.TextField()
    action = models.CharField(max_length=64)  # Dotted, as in session.reversed.
    subject = models.TextField(db_index=True)
    detail = models.JSONField(encoder=DjangoJSONEncoder)

    class Meta:
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"{self.action} {self.subject}"
