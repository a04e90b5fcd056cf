from collections.abc import Iterable

from clearing.ledger.models import Leg, Posting
from clearing.ledger.rules import JournalEntry


def entries(keys: Iterable[str]) -> list[JournalEntry]:
    """What was posted under those of the keys that exist."""
    return [
        JournalEntry(
            posting.key,
            posting.kind,
            posting.date,
            list(Leg.objects.filter(posting=posting).values_list("account_id", "kopecks")),
            posting.currency,
        )
        for posting in Posting.objects.filter(key__in=list(keys)).order_by("id")
    ]
