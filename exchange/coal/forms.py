from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils import formats
from django.utils.crypto import get_random_string
from django.utils.translation import gettext_lazy

from exchange.approvals.actions import Request, request_to_import
from exchange.auctions import journal
from exchange.coal import scheduling, selectors, trading
from exchange.coal.importers.plans import TONNES, PlanImporter
from exchange.coal.models import CoalSession, Producer
from exchange.coal.rules.delivery import Delivery
from exchange.coal.terms import schedule_text
from exchange.console.fields import ValueField, day_field, number_field
from exchange.console.pages import ReadField, RequestForm
from exchange.core.errors import Refused
from exchange.core.labels import label
from exchange.core.words import _
from exchange.intake import dates, texts
from exchange.intake.numbers import Number, Spelling
from exchange.markets.columns import SHARE
from exchange.markets.models import Group, Market
from exchange.members.models import Member

_YEAR = Number(places=0, least=dates.FIRST_YEAR, most=dates.LAST_YEAR)
_WAGONS = Number(places=0, least=0, most=1_000_000)


def wagons_field(**options: Any) -> ValueField:
    return number_field(_WAGONS, **options)


def code_field(**options: Any) -> ValueField:
    return ValueField(lambda text: texts.code(text).text, **options)


def _wagons_by_month(text: str) -> list[Any]:
    return [_WAGONS.read(part, spelling=Spelling()) for part in text.replace(",", " ").replace(";", " ").split()]


def _ask_for_producer(form: forms.Form, producers: Sequence[Member]) -> None:
    if len(producers) > 1:
        choices = [(each.code, each.name) for each in producers]
        form.fields["producer"] = forms.ChoiceField(choices=choices, label=label("producer"), required=False)


class BookOrderForm(RequestForm):
    """Its key is new each time it is drawn, so sending one form twice places one order."""

    key = code_field(widget=forms.HiddenInput, initial=lambda: get_random_string(20))
    price = number_field(journal.STEP, label=gettext_lazy("Price, KZT a tonne"))
    lots = number_field(Number(places=0, most=trading.MOST_LOTS))

    def __init__(self, data: Any, session: CoalSession, producers: Sequence[Member], **options: Any) -> None:
        super().__init__(data, **options)
        _ask_for_producer(self, producers)
        if producers and session.specification.delivery == Delivery.TERM:
            even = schedule_text([session.specification.wagons] * len(session.shipping.months))
            self.fields["schedule"] = ValueField(
                _wagons_by_month, label=label("monthly_schedule"), initial=even, required=False
            )


class OtcForm(RequestForm):
    heading, button = gettext_lazy("Register a deal of more than 60 tonnes"), gettext_lazy("Register it")
    reference = code_field(label=gettext_lazy("The contract's number"))
    day = day_field(label=gettext_lazy("Date"))
    group = forms.ChoiceField()
    buyer_name = ReadField(texts.text, max_length=texts.MAX_TEXT_LENGTH)
    price = number_field(journal.STEP, label=gettext_lazy("Price, KZT a tonne"))
    quantity = number_field(journal.QUANTITY, label=gettext_lazy("Tonnes"))
    delivery_year = number_field(_YEAR)
    basis = ReadField(texts.text, required=False, max_length=texts.MAX_TEXT_LENGTH)

    def __init__(self, data: Any, producers: Sequence[Member], **options: Any) -> None:
        super().__init__(data, **options)
        groups = Group.objects.filter(market__code=Market.Code.COAL).order_by("key")
        self.fields["group"] = forms.ChoiceField(
            choices=[(each.code, each.name or each.code) for each in groups], label=label("group")
        )
        _ask_for_producer(self, producers)


class AnnouncementForm(RequestForm):
    specifications = forms.MultipleChoiceField(
        label=gettext_lazy("Specifications"),
        choices=lambda: [(each.code, f"{each}: {each.basis}") for each in selectors.specifications()],
    )
    day = day_field(label=gettext_lazy("First trading day"))
    at = ValueField(dates.clock_time, label=gettext_lazy("Start, by Almaty time"), initial="11:00")
    days = number_field(Number(places=0, most=scheduling.MOST_DAYS), initial=scheduling.MOST_DAYS)


class SuspensionForm(RequestForm):
    reason = ReadField(
        texts.reason, help_text=gettext_lazy("It is public. Name the Exchange Committee's recommendation.")
    )


class OtcCheckForm(RequestForm):
    action = "check-otc-deal"
    deal_id = forms.CharField(disabled=True)
    reason = ReadField(
        texts.reason,
        label=gettext_lazy("Checked against"),
        help_text=gettext_lazy("The signed contract or other papers that show its price, quantity and buyer."),
    )


class BaseCorrectionForm(RequestForm):
    action = "correct-base-price"
    specification = forms.CharField(disabled=True)
    price = number_field(journal.STEP, label=gettext_lazy("Price, KZT a tonne"))
    reason = ReadField(texts.reason, help_text=gettext_lazy("Traders and the competition agency will read it."))

    def __init__(self, data: Any, specification: str, replaces: Decimal) -> None:
        super().__init__(data, initial={"specification": specification})
        self._replaces = replaces

    def as_request(self) -> Request:
        figures = {"price": self.cleaned_data["price"], "replaces": self._replaces}
        return Request(self.action, self.cleaned_data | {name: str(each) for name, each in figures.items()})


class AgencyNoticeForm(RequestForm):
    action = "agency-notice"
    session = forms.IntegerField(disabled=True)
    day = day_field(label=gettext_lazy("The day on which the agency was told"))
    reason = ReadField(
        texts.reason, label=gettext_lazy("How it was told"), help_text=gettext_lazy("Such as the letter's number.")
    )

    def as_request(self) -> Request:
        return Request(self.action, self.cleaned_data | {"day": self.cleaned_data["day"].isoformat()})


class YearPlanForm(RequestForm):
    """It becomes a file with a row for each month that is filled in."""

    is_compact = True

    producer = forms.ChoiceField(
        choices=lambda: sorted(
            {(row.member.code, f"{row.member}: {row.member.name}") for row in Producer.objects.select_related("member")}
        )
    )
    year = number_field(_YEAR)
    exchange_share = number_field(
        SHARE,
        required=False,
        help_text=gettext_lazy("If it is more than the market's least."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for month in range(1, 13):
            name = _("{month}, t").format(month=formats.date_format(date(2000, month, 1), "F"))
            self.fields[f"month_{month}"] = number_field(TONNES, label=name, required=False)
        self.fields["replace"] = forms.BooleanField(required=False, label=_("Replace the row if it is already stored"))

    def as_request(self) -> Request:
        given = self.cleaned_data
        common = {name: given[name] for name in ("producer", "exchange_share")}
        by_month = {f"{given['year']}-{month:02}": given[f"month_{month}"] for month in range(1, 13)}
        rows = [
            {"month": month, "tonnes": tonnes, **common} for month, tonnes in by_month.items() if tonnes is not None
        ]
        if not rows:
            raise Refused(_("Fill in one month at least."))
        name = f"{given['producer']} {given['year']}"
        return request_to_import(PlanImporter, rows, name=name, replace=given["replace"])
