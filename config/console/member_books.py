"""A member's funds, positions, calls and collateral, for its page in the console."""

from collections.abc import Iterable, Sequence

from django.db.models import Q, Sum
from django.urls import reverse
from django.utils import timezone

from clearing.calls.due import amounts_due, in_all, sentence_of
from clearing.calls.selectors import called_balances, calls_on
from clearing.collateral import selectors as collateral
from clearing.sessions.models import Balance, Position, Session
from clearing.sessions.selectors import latest_session
from exchange.core.amounts import from_kopecks
from exchange.core.grids import Details, Grid, Linked, Shown
from exchange.core.labels import label
from exchange.core.locks import snapshot
from exchange.core.words import _, grouped, local
from exchange.members.models import Member
from exchange.members.viewers import Viewer

ACCOUNTS_SHOWN = 50
CALLS_SHOWN = 10

_FIGURES = ("closing", "variation_margin", "fees", "deposit_margin", "margin_call")


def member_books(member: Member) -> Details:
    """Implements `exchange.console.hooks.MemberBooks`."""
    viewer = Viewer(member.pk)
    with snapshot():
        latest, ids = latest_session(), viewer.account_ids()
        due = in_all(amounts_due(latest, ids, today=timezone.localdate()))
        sums = Balance.objects.filter(session=latest, account__in=ids).aggregate(*(Sum(name) for name in _FIGURES))
        grids = [_accounts(member, latest, len(ids)), _positions(ids, latest), _calls(viewer), _collateral(viewer)]
    tiles = [(label(name), grouped(from_kopecks(sums[f"{name}__sum"] or 0))) for name in _FIGURES]
    return Details(
        warnings=[sentence_of(due)] if due else [],
        grids=[grid for grid in grids if grid.rows],
        tiles=[(_("Session, BYN"), str(local(latest.date))), *tiles] if latest and ids else [],
    )


def _accounts(member: Member, latest: Session | None, count: int) -> Grid:
    shown = list(member.accounts.order_by("-kind", "code")[:ACCOUNTS_SHOWN])
    found = Balance.objects.filter(session=latest, account__in=shown).values_list("account", *_FIGURES)
    figures = {pk: kopecks for pk, *kopecks in found}
    rows: Iterable[Sequence[Shown]] = (
        (
            Linked(account.code, reverse("admin:members_account_change", args=[account.pk])),
            account.kind,
            *map(from_kopecks, figures.get(account.pk, [0] * len(_FIGURES))),
        )
        for account in shown
    )
    some = _("Accounts: the first {shown} of {count}").format(shown=len(shown), count=grouped(count))
    return Grid.of(["account", "kind", *_FIGURES], rows, some if count > len(shown) else label("kind:accounts"))


def _positions(account_ids: list[int], latest: Session | None) -> Grid:
    held = Position.objects.filter(session=latest, account__in=account_ids).exclude(closing_lots=0)
    by_series = held.values_list("series__code").order_by("series__execution_day", "series__code")
    sums = by_series.annotate(
        long=Sum("closing_lots", filter=Q(closing_lots__gt=0), default=0),
        short=Sum("closing_lots", filter=Q(closing_lots__lt=0), default=0),
        margin=Sum("deposit_margin"),
    )
    rows = ((code, int(long), -int(short), from_kopecks(margin)) for code, long, short, margin in sums)
    return Grid.of(["series", "long_lots", "short_lots", "deposit_margin"], rows, _("Positions"))


def _calls(viewer: Viewer) -> Grid:
    newest = list(called_balances(viewer).order_by("-session_id", "-margin_call")[:CALLS_SHOWN])
    rows = ((call.day, call.account, call.called, call.paid, call.due, call.state) for call in calls_on(newest))
    return Grid.of(["date", "account", "margin_call", "paid", "due", "state"], rows, _("Latest margin calls"))


def _collateral(viewer: Viewer) -> Grid:
    rows = ((each.currency, each.free, each.held) for each in collateral.balances(collateral.deposits(viewer)))
    return Grid.of(["currency", "free_collateral", "held_collateral"], rows, _("Collateral"))
