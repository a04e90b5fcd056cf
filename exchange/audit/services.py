import logging

from django.db import transaction

from exchange.audit.models import Event
from exchange.core.stamp import Stamp

log = logging.getLogger("troy.audit")


def record(stamp: Stamp, action: str, subject: object, **detail: object) -> None:
    """Write an event to the audit log.

    Call it inside the action's own transaction, so that neither is stored without the other.
    """
    Event.objects.create(at=stamp.at, actor=stamp.actor, action=action, subject=str(subject), detail=detail)
    transaction.on_commit(lambda: log.info(action, extra={"actor": stamp.actor, "subject": str(subject)}))
