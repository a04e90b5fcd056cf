from collections.abc import Iterable
from datetime import date

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from contracts.registry import selectors
from contracts.registry.rules import UPHELD_FOR_BREACH, WAITING_FOR, Party, StepKind, Term
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row
from exchange.markets.selectors import Markets
from exchange.members.viewers import EXCHANGE


def term_cells(term: Term | None, day: date) -> Row:
    """Who is awaited, by when, and whether that has passed."""
    return (term.party, term.due, term.has_passed(day)) if term else (None, None, False)


def _contracts(selection: Selection) -> Iterable[Row]:
    rows, markets = selectors.contracts(EXCHANGE).filter(deal__date__range=selection.days), Markets()
    rows = rows.filter(deal__date__lte=selection.as_of) if selection.as_of else rows
    for row in selectors.with_steps(rows).order_by("deal__date", "id").iterator(2_000):
        deal, day = row.deal, selection.as_of or row.deal.market.day_at(timezone.now())
        state, version, term = selectors.as_of(row, day, markets)
        yield (
            deal.code,
            state,
            *term_cells(term, day),
            deal.market.code,
            deal.date,
            deal.seller.code,
            deal.buyer.code,
            version,
            None if state in WAITING_FOR else row.number,
        )


def _breaches(selection: Selection) -> Iterable[Row]:
    markets = Markets()
    for row in selectors.with_steps(selectors.contracts(EXCHANGE)).order_by("id").iterator(2_000):
        steps = list(row.steps.all())
        missed = [
            (step.version, Party(step.waited_for), step.due, step.date, step.deed) for step in steps if step.is_breach
        ]
        upheld = [step for step in steps if step.deed == StepKind.UPHELD][UPHELD_FOR_BREACH - 1 :]
        term = selectors.term_of(row, markets)
        still_open = (
            [(row.version, term.party, term.due, None, None)]
            if term and term.has_passed(row.deal.market.day_at(timezone.now()))
            else []
        )
        # A late objection and the signature after it miss one and the same term.
        once = {each[:3]: each for each in (*missed, *still_open)}.values()
        repeated = [(step.version, Party.SELLER, None, step.date, step.deed) for step in upheld]
        for version, party, due, day, deed in (*once, *repeated):
            if selection.first_day <= (due or day or date.min) <= selection.last_day:
                member = {Party.SELLER: row.deal.seller.code, Party.BUYER: row.deal.buyer.code}.get(party)
                yield row.deal.code, version, party, member, due, day, deed


CONTRACTS = Report(
    "contracts",
    _("who must do what by when for each contract"),
    ("deal_id", "state", "waiting_for", "due", "overdue", "market", "date", "seller", "buyer", "version", "number"),
    _contracts,
    takes_as_of=True,
)
BREACHES = Report(
    "breaches",
    _("contracts' terms that were missed"),
    ("deal_id", "version", "waiting_for", "member", "due", "done_on", "deed"),
    _breaches,
)

REPORTS = [CONTRACTS, BREACHES]
