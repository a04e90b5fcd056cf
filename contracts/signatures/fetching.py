"""Fetching revocation lists from the addresses that staff have approved, and from no others."""

import logging
import threading
from collections.abc import Callable
from datetime import datetime
from functools import partial

from django.db import connection

from contracts.signatures import download, selectors, services
from contracts.signatures.models import ListAddress, RevocationList
from exchange.core.errors import Refused
from exchange.core.locks import alone
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.notices.services import Message, notify_staff

Clock = Callable[[], datetime]

log = logging.getLogger("troy.signatures")


def fetch_due_aside(*, now: datetime, clock: Clock) -> threading.Thread | None:
    """Returns at once. A task of its own would hold one of the two workers, which the auctions' tick may need."""

    def work() -> None:
        try:
            fetch_due(clock=clock)
        except Exception:  # The database has gone. The next tick starts again.
            log.exception("revocation-lists.failed")
        finally:
            connection.close()

    if not selectors.due_addresses(now).exists():
        return None
    # If the worker stops meanwhile, nothing is half stored, and the address is still due.
    thread = threading.Thread(target=work, name="revocation-lists", daemon=True)
    thread.start()
    return thread


def fetch_due(*, clock: Clock) -> None:
    with alone("revocation-lists") as mine:
        for number in list(selectors.due_addresses(clock()).values_list("pk", flat=True)) if mine else ():
            # It may have been retired while those before it were asked.
            if address := selectors.approved_addresses().filter(pk=number).first():
                fetch(address, stamp=Stamp("troy:schedule", clock()))


def fetch(address: ListAddress, *, stamp: Stamp) -> RevocationList | None:
    """The authority's list, or None after a failure, which is kept on the address. Call it outside a transaction."""
    stored, address.tried_at, address.error = None, stamp.at, ""
    try:
        stored = services.add_revocation_list(content=download.get(address.url), stamp=stamp, of=address.authority)
        if stored.next_update < stamp.at:
            raise Refused(_("The list there lapsed at {at}.").format(at=stored.next_update))
        address.fetched_at = stamp.at
    except Refused as refusal:
        stored, address.error = None, str(refusal)
    except Exception:  # One address must not stop the rest, nor fail unseen.
        log.exception("revocation-list.failed", extra={"url": address.url})
        stored, address.error = None, _("Troy failed while reading it. The server's log has the cause.")
    address.save(update_fields=["tried_at", "fetched_at", "error"])
    log.info("revocation-list.fetched", extra={"url": address.url, "error": address.error})
    if address.error:
        notify_staff(key=f"crl-address:{address.pk}:{stamp.at.date()}", compose=partial(_failed, address), at=stamp.at)
    return stored


def _failed(address: ListAddress) -> Message:
    advice = _("Troy will keep trying. If the stored list is about to lapse, add the new one by hand.")
    return Message(_("A revocation list was not fetched"), f"{selectors.address_warning(address)}\n{advice}")
