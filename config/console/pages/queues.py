"""What the commodity markets are waiting for, the most urgent first."""

from datetime import datetime

from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone

from clearing.collateral import selectors as collateral
from clearing.collateral.reports import HOLD_COLUMNS, hold_row
from contracts.fulfilment import deal_reports
from contracts.registry import selectors as contracts
from contracts.registry.rules import Party, State
from contracts.registry.views import terms_grid
from exchange.console.pages import page
from exchange.core.grids import Grid, Linked
from exchange.core.locks import snapshot
from exchange.core.words import _
from exchange.members.viewers import EXCHANGE

ROWS_SHOWN = 200


Section = tuple[str, int, Grid]  # A heading, how many rows there are in all, and the first of them.


def queues(request: HttpRequest) -> HttpResponse:
    return page(request, "queues", _("Queues"), sections=queue_sections(timezone.now()))


def queue_sections(now: datetime) -> list[Section]:
    with snapshot():
        waiting, refunds = contracts.by_due(contracts.open_contracts(EXCHANGE)), collateral.refund_queue(now=now)
    ours = [pair for pair in waiting if pair[0].state == State.SUBMITTED]
    disputed = [pair for pair in waiting if pair[0].state == State.DISPUTED]
    theirs = [pair for pair in waiting if pair[1].party != Party.EXCHANGE]
    payments = (
        [Linked(hold.number, reverse("admin:collateral_hold_change", args=[hold.number])), *hold_row(hold)[1:]]
        for hold in refunds[:ROWS_SHOWN]
    )
    unsigned = deal_reports.unsigned()
    reports = (
        (Linked(code, reverse("admin:coal_coaldeal_change", args=[number])), day, seller, buyer)
        for number, code, day, seller, buyer in unsigned.values_list(
            "pk", "deal__code", "deal__date", "deal__seller__code", "deal__buyer__code"
        )[:ROWS_SHOWN]
    )
    return [
        (_("To register"), len(ours), terms_grid(ours[:ROWS_SHOWN], "admin:registry_contract_change", now)),
        (
            _("Objections to decide"),
            len(disputed),
            terms_grid(disputed[:ROWS_SHOWN], "admin:registry_contract_change", now),
        ),
        (
            _("Reports of coal deals to sign"),
            unsigned.count(),
            Grid.of(["deal_id", "date", "seller", "buyer"], reports),
        ),
        (_("Collateral to pay back"), len(refunds), Grid.of(HOLD_COLUMNS, payments)),
        (
            _("Waiting for the parties"),
            len(theirs),
            terms_grid(theirs[:ROWS_SHOWN], "admin:registry_contract_change", now),
        ),
    ]
