from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import Count, Prefetch, Q, QuerySet

from contracts.registry import rules
from contracts.registry.models import Contract, Step, StoredFile
from contracts.registry.rules import STATE_AFTER, WAITING_FOR, Party, State, StepKind, Term
from exchange.core.errors import NotFound
from exchange.core.words import _
from exchange.deals.selectors import deal_by_code
from exchange.markets.selectors import Markets
from exchange.members.viewers import EXCHANGE, Viewer


def contracts(viewer: Viewer) -> QuerySet[Contract]:
    """The contracts to which the viewer is a party, less those of corrected deals, which nobody signed."""
    parts = ("group__market", "seller", "buyer", "terms", "annulment", "omission")
    rows = Contract.objects.exclude(deal__annulment__corrected=True).select_related(
        *(f"deal__{part}" for part in parts)
    )
    return (
        rows if viewer.is_exchange else rows.filter(Q(deal__seller=viewer.member_id) | Q(deal__buyer=viewer.member_id))
    )


def contract(contract_id: int, viewer: Viewer) -> Contract:
    """The contract with this id, or `NotFound` if the viewer is no party to it."""
    found = contracts(viewer).filter(pk=contract_id).first()
    if found is None:
        raise NotFound(_("There is no contract {number}.").format(number=contract_id))
    return found


def contract_of_deal(code: str) -> Contract:
    """The contract of the deal with this code. Refuses a deal that has none."""
    found = contracts(EXCHANGE).filter(deal=deal_by_code(code)).first()
    if found is None:
        raise NotFound(
            _("Deal {code} has no contract: it was made off the exchange, or loaded as history.").format(code=code)
        )
    return found


def open_contracts(viewer: Viewer) -> QuerySet[Contract]:
    """The viewer's contracts that still wait for somebody."""
    return contracts(viewer).filter(state__in=list(WAITING_FOR))


def waiting_for_member(member_id: int) -> QuerySet[Contract]:
    """The contracts that it is this member's turn to form or sign."""
    own_turn = Q(state=State.FORMING, deal__seller=member_id) | Q(state=State.SIGNING, deal__buyer=member_id)
    return contracts(Viewer(member_id)).filter(own_turn)


def term_of(row: Contract, markets: Markets) -> Term | None:
    """Whom a contract waits for, and until when. None if it waits for nobody."""
    party = row.waiting_for
    if party is None:
        return None
    return Term(
        party, rules.due(since=row.since, working_days=row.days_of(party), calendar=markets.calendar(row.deal.market))
    )


def party_in_breach(row: Contract, now: datetime) -> Party | None:
    """The seller or the buyer, if it is through its fault that the contract is not signed."""
    return rules.party_in_breach(
        state=State(row.state),
        term=term_of(row, Markets()),
        today=row.deal.market.day_at(now),
        upheld=row.steps.filter(deed=StepKind.UPHELD).count(),
    )


def objection_to(row: Contract) -> Step | None:
    """The buyer's objection to the current version, whether it is decided or not."""
    return row.steps.filter(version=row.version, deed=StepKind.OBJECTED).first()


def by_due(rows: QuerySet[Contract]) -> list[tuple[Contract, Term]]:
    """Those of the contracts that wait for somebody, each with its term, the most urgent first."""
    markets = Markets()
    return sorted(
        ((row, term) for row in rows if (term := term_of(row, markets))), key=lambda pair: (pair[1].due, pair[0].pk)
    )


@dataclass(frozen=True)
class OpenCounts:
    to_register: int
    overdue: int
    to_decide: int = 0


def open_counts(now: datetime) -> OpenCounts:
    """How many contracts wait to be registered, how many are overdue, and how many objections wait for a decision.

    Contracts that share a market, a state, a day and their terms fall due together, so they are counted together.
    """
    markets, to_register, overdue, to_decide = Markets(), 0, 0, 0
    alike = ("state", "since", "seller_days", "buyer_days", "registration_days")
    for row in (
        Contract.objects.filter(state__in=list(WAITING_FOR))
        .values("deal__group__market", *alike)
        .annotate(count=Count("id"))
    ):
        market, party = markets.by_id[row["deal__group__market"]], WAITING_FOR[State(row["state"])]
        days = Contract(**{name: row[name] for name in alike}).days_of(party)
        term = Term(party, rules.due(since=row["since"], working_days=days, calendar=markets.calendar(market)))
        to_register += row["count"] * (row["state"] == State.SUBMITTED)
        to_decide += row["count"] * (row["state"] == State.DISPUTED)
        overdue += row["count"] * term.has_passed(market.day_at(now))
    return OpenCounts(to_register, overdue, to_decide)


def with_steps(rows: QuerySet[Contract]) -> QuerySet[Contract]:
    """These contracts with their steps, read in one more query and without the signatures."""
    return rows.prefetch_related(Prefetch("steps", Step.objects.defer("signature").order_by("id")))


def as_of(row: Contract, day: date, markets: Markets) -> tuple[State, int, Term | None]:
    """A contract's state, version and term at the end of that day. The row must come from `with_steps`."""
    steps = list(row.steps.all())
    following = next((step for step in steps if step.date > day), None)
    if following is None:
        return State(row.state), row.version, term_of(row, markets)
    done = steps[: steps.index(following)]
    term = Term(Party(following.waited_for), following.due) if following.due else None
    return STATE_AFTER[StepKind(done[-1].deed)] if done else State.FORMING, following.version, term


def latest_paper(row: Contract, kind: StoredFile.Kind) -> StoredFile | None:
    """A contract's newest file of one kind, without its content."""
    return row.papers.filter(kind=kind).defer("content").order_by("id").last()


def current_document(row: Contract) -> StoredFile | None:
    """The document that is to be signed now.

    What is to be signed. A draft lapses with its version, and when the sell order's form is attached after it.
    """
    document, form = latest_paper(row, StoredFile.Kind.DOCUMENT), latest_paper(row, StoredFile.Kind.FORM)
    return document if document and document.version == row.version and not (form and form.pk > document.pk) else None


def shown_document(row: Contract, party: Party) -> StoredFile | None:
    """The current version's document, if this party may read it yet."""
    document = current_document(row)
    is_draft = document is not None and not row.steps.filter(document=document).exists()
    return None if is_draft and party == Party.BUYER else document


def papers(row: Contract, party: Party) -> list[StoredFile]:
    """The files of a contract that this party may read. A document that the seller has not signed is its own draft."""
    signed = set(row.steps.values_list("document", flat=True))
    rows = list(row.papers.defer("content").order_by("id"))
    last = {(paper.kind, paper.version if paper.kind == StoredFile.Kind.DOCUMENT else 0): paper for paper in rows}
    return [
        paper
        for paper in last.values()
        if paper.kind != StoredFile.Kind.DOCUMENT or paper.pk in signed or party != Party.BUYER
    ]


@dataclass(frozen=True)
class TimelineStep:
    """A step that is done, the one that is awaited, or one that will follow. `due` is its last day; a later
    step has only its `working_days` yet. `late` is a breach: it was done after its term, or that has passed.
    An objection that waits for the exchange is the last step, and its `due` is the term that it stopped."""

    version: int
    deed: StepKind
    party: Party
    done_at: datetime | None
    due: date | None
    working_days: int | None
    late: bool
    signer: str | None
    reason: str


def timeline(row: Contract, markets: Markets, now: datetime) -> Iterator[TimelineStep]:
    """A contract's steps: those done, the one awaited, and those that will follow."""
    for step in row.steps.select_related("signer").defer("signature").order_by("id"):
        party = Party(step.waited_for) if step.signer or step.deed == StepKind.OBJECTED else Party.EXCHANGE
        signer = step.signer.subject if step.signer else None
        yield TimelineStep(
            step.version, StepKind(step.deed), party, step.made_at, step.due, None, step.is_breach, signer, step.reason
        )
    # What follows an objection depends on the decision.
    if row.state != State.DISPUTED and (term := term_of(row, markets)):
        parties = list(Party)
        for party in parties[parties.index(term.party) :]:
            due, late = (
                (term.due, term.has_passed(row.deal.market.day_at(now))) if party == term.party else (None, False)
            )
            yield TimelineStep(
                row.version, rules.SIGNATURE_OF[party], party, None, due, row.days_of(party), late, None, ""
            )
