"""A coal deal's page, which is the same in the portal and in the console."""

from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy

from contracts.fulfilment import deal_reports, routes, services, shipments
from contracts.fulfilment.importers import AMOUNT
from contracts.fulfilment.selectors import VOID, CoalDealInfo
from contracts.registry import documents
from contracts.registry import routes as contract_routes
from contracts.registry.rules import State
from contracts.signatures.formats import MAX_FILE_KB
from exchange.coal import routes as coal_routes
from exchange.coal import selectors as coal
from exchange.coal.forms import code_field, wagons_field
from exchange.coal.models import CoalDeal
from exchange.coal.views import facts_of
from exchange.console.fields import as_typed, day_field, number_field
from exchange.console.pages import Button, RequestForm, stamp_of, user_of
from exchange.core.amounts import padded
from exchange.core.errors import Refused
from exchange.core.grids import Grid, Linked
from exchange.core.stamp import Stamp
from exchange.core.words import _, local
from exchange.members.viewers import Viewer


class _Form(RequestForm):
    heading: Any
    button: Any
    advice: Any = ""

    def __init__(self, info: CoalDealInfo, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.info = info

    def carry_out(self, viewer: Viewer, stamp: Stamp) -> None:
        raise NotImplementedError


class SignatureForm(_Form):
    heading, button = gettext_lazy("Sign the report"), gettext_lazy("Send the signature")
    advice = gettext_lazy(
        "Download the report and sign it on your own machine, with your usual program or with: "
        "troy contract sign FILE --key KEY --cert CERT"
    )
    file = forms.FileField(widget=forms.FileInput, label=gettext_lazy("Detached signature, DER or PEM"))

    def carry_out(self, viewer: Viewer, stamp: Stamp) -> None:
        deal_reports.sign(
            number=self.info.number, content=self.cleaned_data["file"].read((MAX_FILE_KB << 10) + 1), stamp=stamp
        )


class PrepaymentForm(_Form):
    heading, button = gettext_lazy("A prepayment that you have received"), gettext_lazy("Record it")
    reference = code_field(label=gettext_lazy("The payment's number"))
    day = day_field(label=gettext_lazy("Date"))
    amount = number_field(AMOUNT, help_text=gettext_lazy("Below zero, it takes back a wrong record."))

    def carry_out(self, viewer: Viewer, stamp: Stamp) -> None:
        services.record_prepayment(number=self.info.number, viewer=viewer, stamp=stamp, **self.cleaned_data)


class RevisionForm(_Form):
    heading, button = gettext_lazy("Wagons by month"), gettext_lazy("Revise the shipments")

    def __init__(self, info: CoalDealInfo, *args: Any, **kwargs: Any) -> None:
        super().__init__(info, *args, **kwargs)
        for each in info.shipments:
            self.fields[f"month_{each.month.month}"] = wagons_field(label=f"{each.month:%m.%Y}", initial=each.wagons)

    def carry_out(self, viewer: Viewer, stamp: Stamp) -> None:
        services.revise(number=self.info.number, viewer=viewer, wagons=list(self.cleaned_data.values()), stamp=stamp)


def deal_page(request: HttpRequest, row: CoalDeal, show: Callable[..., HttpResponse]) -> HttpResponse:
    """`show` takes the title and the context, and puts the page in the console's frame or the portal's."""
    user, stamp, info, failed = user_of(request), stamp_of(request), CoalDealInfo.of(row), None
    is_seller, stands = user.member_id == row.deal.seller_id, info.state not in VOID
    # Each with whether this user may send it, and whether it is of use now.
    kinds: dict[str, tuple[type[_Form], bool, bool]] = {
        "sign": (SignatureForm, user.can_register, not (info.signed_at or hasattr(row.deal, "annulment"))),
        "pay": (PrepaymentForm, is_seller, stands or bool(info.paid)),
        "revise": (RevisionForm, is_seller, stands and len(info.shipments) > 1),
    }
    if request.method == "POST":
        name = request.POST.get("form", "")
        if name not in kinds or not kinds[name][1]:
            raise PermissionDenied
        failed = kinds[name][0](info, request.POST, request.FILES, prefix=name)
        try:
            if failed.is_valid():
                failed.carry_out(Viewer(user.member_id), stamp)
                messages.success(request, _("Done."))
                return redirect(request.path)
        except Refused as refusal:
            messages.error(request, str(refusal))
    initial = {"day": local(coal.day_at(stamp.at)), "amount": as_typed(info.amount - info.paid or None)}
    offered = [
        failed if failed and failed.prefix == name else kind(info, prefix=name, initial=initial)
        for name, (kind, may, is_of_use) in kinds.items()
        if may and is_of_use
    ]
    with coal.local_time():
        return show(_("Coal deal {code}").format(code=row), forms=offered, **_facts(row, info))


def _facts(row: CoalDeal, info: CoalDealInfo) -> dict[str, Any]:
    payments = ((each.date, each.reference, padded(each.amount)) for each in row.prepayments.order_by("id"))
    months = ((f"{each.month:%m.%Y}", each.wagons, each.tonnes, each.prepaid) for each in info.shipments)
    signed = {"signed_at": info.signed_at, "signer": row.signature.signer.subject} if info.signed_at else {}
    warnings = {
        _("The contract is annulled or terminated."): info.state in VOID,
        _("The exchange has not signed the report yet."): not (info.signed_at or info.state in VOID),
        _("The shipments are published once the contract is registered."): info.state not in (*VOID, State.REGISTERED),
    }
    return {
        "warnings": [text for text, applies in warnings.items() if applies],
        "links": [
            Button(
                _("The signed report") if info.signed_at else _("The report"),
                routes.COAL_REPORT.url(row.pk),
            ),
            Button(_("The contract"), contract_routes.CONTRACT.url(info.contract)),
        ],
        "grids": [
            Grid.of(["month", "wagons", "tonnes", "prepaid"], months, _("Shipments")),
            *(
                [Grid.of(["date", "reference", "amount"], payments, _("Prepayments"))]
                if row.prepayments.exists()
                else []
            ),
        ],
        "facts": [
            *facts_of(
                {
                    "at": info.at,
                    "specification": info.specification,
                    "producer": row.sell.producer and row.sell.producer.name,
                }
            ),
            *documents.party_facts(row.deal),
            *documents.deal_facts(row.deal),
            *facts_of({"paid": info.paid, "to_pay": info.amount - info.paid, "revised_at": info.revised_at, **signed}),
        ],
    }


def deals_grid(rows: Iterable[CoalDeal]) -> Grid:
    names = ["at", "specification", "seller", "buyer", "price", "tonnes", "amount", "paid", "state"]
    cells = (
        [
            Linked(info.deal_id, coal_routes.COAL_DEAL.url(info.number)),
            *(getattr(info, name) for name in names),
        ]
        for info in map(CoalDealInfo.of, rows)
    )
    return Grid.of(["deal_id", *names], cells)


def carriers_grid(viewer: Viewer, now: datetime) -> Grid:
    def files(carrier: str) -> list[Linked]:
        query = {"carrier": carrier}
        return [Linked(kind.upper(), routes.CARRIER_FILE.url(kind, **query)) for kind in ("xlsx", "pdf", "csv")]

    rows = ((carrier, files(carrier)) for carrier in shipments.carriers(viewer, now))
    return Grid.of(["carrier", "file"], rows, _("The shipment schedule, to send to each carrier"))
