"""The steps from an empty installation to its first session."""

from dataclasses import dataclass, replace

from django.urls import reverse

from clearing.cash.models import CashMovement
from exchange.console.pages import Button
from exchange.core.words import _
from exchange.futures.models import Series
from exchange.marketdata.models import Rate
from exchange.members.models import Account, ExchangeDetails
from exchange.members.parties import payee
from exchange.trades.models import Trade
from exchange.users.models import Role, User


@dataclass(frozen=True)
class Step:
    title: str
    advice: str
    state: str  # "finished", "next" or "later".
    button: Button | None = None
    kind: str = ""  # Of the file that it takes.


def checklist() -> list[Step]:
    steps = [
        _second_person(),
        _upload(
            "exchange",
            _("Name the exchange"),
            _("Statements and invoices are issued in its name."),
            is_done=ExchangeDetails.objects.exists(),
        ),
        _upload(
            "bank-accounts",
            _("Say where members pay"),
            _("A margin call names the exchange's bank account."),
            is_done=bool(payee().bank_accounts),
        ),
        _upload(
            "accounts",
            _("Add members and their accounts"),
            _("Each account holds its own positions and funds."),
            is_done=Account.objects.exists(),
        ),
        _upload(
            "series",
            _("List a futures series"),
            _("Gold, silver and the standard tariff are there already. Sessions start on the first trading day."),
            is_done=Series.objects.exists(),
        ),
        _upload(
            "rates",
            _("Enter the USD/BYN rate"),
            _("It turns price moves into roubles. A feed can fetch it for you."),
            is_done=_has_first_rate(),
        ),
        _upload(
            "cash",
            _("Record what members have paid in"),
            _("An account without enough funds gets a margin call."),
            is_done=CashMovement.objects.exists(),
        ),
        _upload(
            "trades",
            _("Load the day's trades"),
            _("Later, the trading system can send them through the API."),
            is_done=Trade.objects.exists(),
        ),
        Step(
            _("Run the first session"),
            _("Try a dry run on this page first. Later sessions run by themselves."),
            "later",
        ),
    ]
    first = next(step for step in steps if step.state == "later")
    return [replace(step, state="next") if step is first else step for step in steps]


def _upload(kind: str, title: str, advice: str, *, is_done: bool) -> Step:
    button = Button(_("Upload"), reverse("admin:upload", query={"kind": kind}))
    return Step(title, advice, "finished" if is_done else "later", button, kind)


def _second_person() -> Step:
    """The console cannot make the second one, since a new user needs an approval too."""
    roles = list(
        User.objects.filter(is_active=True, role__in=(Role.OPERATOR, Role.SUPERVISOR)).values_list("role", flat=True)
    )
    advice = _("A supervisor approves what someone else asks for. On the server: troy user add NAME --role supervisor")
    return Step(_("Have two people"), advice, "finished" if Role.SUPERVISOR in roles and roles[1:] else "later")


def _has_first_rate() -> bool:
    first = Series.objects.order_by("first_trading_day").values_list("first_trading_day", flat=True).first()
    return first is not None and Rate.objects.filter(date=first).exists()
