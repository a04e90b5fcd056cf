import json
from collections import Counter, defaultdict
from collections.abc import Iterable

from django.db.models import Exists, OuterRef, QuerySet
from django.db.models.functions import TruncMonth
from django.utils import translation

from clearing.sessions.models import Reversal, Session, Settlement
from clearing.sessions.selectors import standing_sessions
from exchange.core.amounts import exact, plain, to_kopecks
from exchange.core.codes import fold
from exchange.core.errors import NotFound
from exchange.core.sql import SqlFolder
from exchange.core.words import _
from exchange.documents.downloads import File, rendered
from exchange.intake.texts import shown
from exchange.members.models import Account
from exchange.members.viewers import Viewer
from fees.invoices.content import FeeInvoice, InvoiceHeading, content_of, heading_of
from fees.invoices.formats import WRITERS
from fees.invoices.models import Invoice, InvoiceLine

_SQL = SqlFolder("clearing.billing")


def month_ends() -> list[Session]:
    """The last session of each month that is over."""
    by_month = standing_sessions().annotate(month=TruncMonth("date")).order_by("month", "-date").distinct("month")
    ends: list[Session] = list(by_month.select_related("seal"))
    return ends[:-1] if ends and ends[-1].next_day.month == ends[-1].date.month else ends


def lines_of(last: Session) -> dict[int, list[InvoiceLine]]:
    """By member id, the unsaved lines of the month that ends with this standing session."""
    days = {"first_day": last.date.replace(day=1), "last_day": last.date}
    settled = Settlement.objects.filter(
        session__in=standing_sessions().filter(date__range=tuple(days.values())), trades__gt=0
    )
    terms = json.dumps(list(map(_terms, settled.select_related("session", "series__instrument"))), default=plain)
    names = ("account_id", "asset", "vat_percent", "trades", "lots", "full_fee", "market_maker_trades", "fee")
    lines = defaultdict(list)
    for member_id, *row in _SQL.run("lines", terms=terms, **days):
        lines[member_id].append(InvoiceLine(**dict(zip(names, row, strict=True))))
    return lines


@exact
def _terms(settlement: Settlement) -> dict[str, object]:
    session = settlement.session
    return {
        "day": str(session.date),
        "series_id": settlement.series_id,
        "asset": settlement.series.instrument.code,
        "vat_percent": session.vat_percent,
        "maker_ids": settlement.market_maker_ids,
        "minimum": to_kopecks(session.minimum_fee),
        "fee": settlement.lot_fee(session, as_market_maker=False) * 100,
        "maker_fee": settlement.lot_fee(session, as_market_maker=True) * 100,
    }


def off_the_ledger(last: Session, fees_by_account: Iterable[tuple[int, int]]) -> str | None:
    """The first account whose fees, given in kopecks, are not what the ledger took from it in that month."""
    left = Counter(dict(_SQL.run("charged", first_day=last.date.replace(day=1), last_day=last.date)))
    for account_id, kopecks in fees_by_account:
        left[account_id] -= kopecks
    wrong = [account_id for account_id, kopecks in left.items() if kopecks]
    return Account.objects.filter(pk__in=wrong[:1]).values_list("code", flat=True).first()


def invoices(viewer: Viewer) -> QuerySet[Invoice]:
    """The invoices that the viewer may see.

    Each with `superseded`. Sessions are reversed from the latest back, so a month's last one always goes first.
    """
    undone = Reversal.objects.filter(session__seal__hash=OuterRef("billing__seal"))
    return viewer.own(
        Invoice.objects.select_related("billing", "member", "replaces").annotate(superseded=Exists(undone))
    )


def heading(row: Invoice) -> InvoiceHeading:
    """An invoice's number, parties and totals, from a row that `invoices` gave."""
    return heading_of(row, superseded=vars(row)["superseded"])


def invoice(number: str, viewer: Viewer) -> FeeInvoice:
    """The content of the invoice with this number, or `NotFound` if the viewer may not see it."""
    row = invoices(viewer).filter(number=fold(number)).first()
    if row is None:
        raise NotFound(_("There is no invoice {number}.").format(number=shown(number)))
    return content_of(row, heading(row))


def invoice_file(number: str, *, extension: str, language: str, viewer: Viewer) -> File:
    """That invoice as a file, in the given format and language."""
    content = invoice(number, viewer)
    with translation.override(language):
        return File(rendered(WRITERS[extension], content), f"invoice_{content.heading.number}", extension)
