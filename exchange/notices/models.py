from django.db import models
from django.db.models import Q


class Notice(models.Model):
    key = models.TextField()  # Names the event, so that it is told once however often it is noticed.
    address = models.EmailField()
    subject = models.TextField()
    body = models.TextField()
    queued_at = models.DateTimeField()
    tried_at = models.DateTimeField(null=True)
    sent_at = models.DateTimeField(null=True)
    refused_at = models.DateTimeField(null=True)  # For good: it is sent again only if staff ask.
    error = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(name="one_notice_an_event", fields=["key", "address"])]
        indexes = [models.Index(name="notice_unsent", fields=["id"], condition=Q(sent_at=None))]

    def __str__(self) -> str:
        return self.subject
