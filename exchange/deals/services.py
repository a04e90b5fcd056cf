from exchange.audit import services as audit
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.deals.desk import desk
from exchange.deals.models import Annulment
from exchange.deals.selectors import deal_by_code


def annul_deal(*, code: str, reason: str, stamp: Stamp, corrected: bool = False) -> bool:
    """It stays on record. Its contract is annulled and its collateral freed. False if it was annulled already."""
    with books_locked():
        deal = deal_by_code(code)
        if hasattr(deal, "annulment"):
            return False
        Annulment.objects.create(
            deal=deal, corrected=corrected, reason=reason, annulled_at=stamp.at, annulled_by=stamp.actor
        )
        desk().annulled(deal, reason, stamp)
        audit.record(stamp, "deal.annulled", deal, reason=reason)
    return True
