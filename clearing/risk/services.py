"""The weekly recalibration. It only proposes: a supervisor approves."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import partial

from django.utils import timezone

from clearing.margin.portfolio.selectors import MetalTerms, in_force
from clearing.risk import history
from clearing.risk.models import Recalibration
from exchange.approvals import services as approvals
from exchange.approvals.actions import Request
from exchange.approvals.models import SCHEDULE, Proposal
from exchange.core.errors import Refused
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.futures.models import Instrument
from exchange.notices.services import Message, notify_staff


def recalibrate(*, stamp: Stamp) -> None:
    """Once a week for each metal that has risk parameters, propose the scan percent that its fixings call for."""
    today = timezone.localdate(stamp.at)
    week = today - timedelta(today.weekday())
    done = Recalibration.objects.filter(week=week).values_list("instrument__code", flat=True)
    for terms in (each for each in in_force(date.max).metals if each.asset not in done.all()):
        with books_locked():
            if terms.asset not in done.all():
                _recalibrate(terms, week, today, stamp)


def _recalibrate(terms: MetalTerms, week: date, today: date, stamp: Stamp) -> None:
    instrument, key = Instrument.objects.get(code=terms.asset), f"recalibration:{terms.asset}:{week}"
    row = Recalibration(instrument=instrument, week=week, as_of=today, in_use=terms.scan_percent)
    earlier = Recalibration.objects.filter(instrument=instrument, proposal__state=Proposal.State.PENDING)
    for proposal_id in earlier.values_list("proposal", flat=True):
        approvals.take_back(proposal_id=proposal_id, stamp=stamp)
    try:
        row.scan_percent = found = history.calibrate(instrument, today).scan_percent
    except Refused:
        notify_staff(key=key, compose=partial(_not_calibrated, terms.asset), at=stamp.at)
    else:
        if found != terms.scan_percent:
            payload = {
                "asset": terms.asset,
                "as_of": str(today),
                "scan_percent": str(found),
                "in_use": str(terms.scan_percent),
            }
            row.proposal = approvals.propose_unattended(Request("recalibrate", payload), stamp=stamp)
            compose = partial(_proposed, terms, found)
            notify_staff(key=key, compose=compose, at=stamp.at, to=lambda user: user.can_approve)
    row.save()


def recalibrate_weekly(*, now: datetime) -> None:
    """For the schedule."""
    recalibrate(stamp=Stamp(SCHEDULE, now))


def _not_calibrated(asset: str) -> Message:
    said = _("It has too few fixings. Import a year of them at least, and ten years if you can.")
    return Message(_("The scan percent of {asset} could not be checked").format(asset=asset), said)


def _proposed(terms: MetalTerms, found: Decimal) -> Message:
    said = _("The fixings call for {new}% in place of {old}%. Approve or reject it in the inbox.")
    subject = _("A new scan percent of {asset} waits for approval").format(asset=terms.asset)
    return Message(subject, said.format(new=found, old=terms.scan_percent))
