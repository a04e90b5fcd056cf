from typing import Any

from django import forms
from django.utils.translation import gettext_lazy

from exchange.console.fields import ValueField, as_typed, choice_field, day_field, number_field
from exchange.console.pages import ReadField, RequestForm
from exchange.core.labels import LABELS
from exchange.core.records import names_of
from exchange.core.words import _
from exchange.corridors import inputs
from exchange.corridors.inputs import Exclusion, Ground, Inputs
from exchange.corridors.rules import Method, Sides, Stage
from exchange.deals.terms import read_term
from exchange.intake import texts
from exchange.intake.currencies import currency
from exchange.markets.models import Group

EXCLUDE = "exclude:"  # Before a deal's id, it names the list of grounds in that deal's row.


def _group_field() -> forms.ChoiceField:
    groups = Group.objects.order_by("market", "code")
    return forms.ChoiceField(choices=lambda: [(each.code, f"{each.code} {each.name}".strip()) for each in groups.all()])


def _list_field(read: Any, **options: Any) -> ValueField:
    return ValueField(
        lambda text: [read(part.strip()) for part in text.splitlines() if part.strip()],
        widget=forms.Textarea({"rows": 2}),
        max_length=2_000,
        required=False,
        **options,
    )


def _text_field(**options: Any) -> ReadField:
    return ReadField(texts.reason, required=False, **options)


class CalculationForm(RequestForm):
    group = _group_field()
    first_day, last_day = day_field(label=LABELS["from"]), day_field(label=LABELS["to"])
    lower_method, upper_method = (choice_field(Method, blank=gettext_lazy("no such bound")) for _side in range(2))
    drop_outliers = forms.BooleanField(
        required=False, label=gettext_lazy("Drop deals over a fifth away from the weighted price")
    )
    currency = ValueField(currency, required=False)
    terms = _list_field(read_term, help_text=gettext_lazy("One on each line, as in basis=FCA"))
    ignored_terms = _list_field(texts.text, help_text=gettext_lazy("The deals may differ in these."))
    least_quantity, most_quantity = (number_field(inputs.QUANTITY, required=False) for _end in range(2))
    base_first_day, base_last_day = day_field(required=False), day_field(required=False)
    otc_sides = choice_field(Sides)
    lower_coefficient, upper_coefficient = (
        number_field(inputs.COEFFICIENT, comma_is_free=True, required=False) for _side in range(2)
    )
    legal_lower, legal_upper = (number_field(inputs.BOUND, required=False) for _side in range(2))
    coefficient_source, legal_source, note = _text_field(), _text_field(), _text_field()
    deal_id = ReadField(texts.code, required=False, help_text=gettext_lazy("One that is not in the table of deals."))
    ground = choice_field(Ground, blank="")

    @classmethod
    def like(cls, given: Inputs) -> "CalculationForm":
        lists = {name: "\n".join(map(str, getattr(given, name))) for name in ("terms", "ignored_terms")}
        return cls(initial={name: as_typed(value) for name, value in vars(given).items()} | lists)

    def parts(self) -> list[tuple[str, list[forms.BoundField], bool]]:
        """Each with its heading, and whether it has anything in it."""
        named = {
            "": "group first_day last_day lower_method upper_method drop_outliers",
            _("Currency, terms and quantity"): "currency terms ignored_terms least_quantity most_quantity",
            _("OTC coefficient"): "base_first_day base_last_day otc_sides",
            _("Empirical coefficients"): "lower_coefficient upper_coefficient coefficient_source",
            _("Legal limits"): "legal_lower legal_upper legal_source",
            _("Exclusions and a note"): "deal_id ground note",
        }
        parts = {heading: [self[name] for name in names.split()] for heading, names in named.items()}
        return [
            (heading, fields, any(each.errors or each.value() not in (None, "", Sides.BOTH) for each in fields))
            for heading, fields in parts.items()
        ]

    def clean(self) -> None:
        chosen = {
            name.removeprefix(EXCLUDE): self.data[name]
            for name in self.data
            if name.startswith(EXCLUDE) and self.data[name]
        }
        if code := self.cleaned_data.get("deal_id"):
            chosen[code] = self.cleaned_data.get("ground")
        if not set(chosen.values()) <= set(Ground) or not all(code.isprintable() for code in chosen):
            raise forms.ValidationError(_("Choose the ground for excluding the deal."))
        self.cleaned_data["exclusions"] = [Exclusion(code, Ground(ground)) for code, ground in chosen.items()]

    def inputs(self) -> Inputs:
        given = {name: self.cleaned_data[name] for name in names_of(Inputs)}
        return Inputs(**{name: value for name, value in given.items() if value is not None or name.endswith("method")})


class DraftForm(RequestForm):
    first_day = day_field(label=LABELS["from"])
    last_day = day_field(label=LABELS["to"], required=False, help_text=gettext_lazy("Blank: until further notice."))
    stage = choice_field(Stage, initial=Stage.UNIFIED)
    replaces = forms.IntegerField(
        required=False, min_value=1, help_text=gettext_lazy("The number of the corridor that it changes.")
    )
    note = _text_field(help_text=gettext_lazy("Only staff read it."))


class DraftByHandForm(DraftForm):
    field_order = ["group", "currency", "lower", "upper", "terms"]
    group, currency = _group_field(), ValueField(currency)
    lower, upper = (number_field(inputs.BOUND, required=False) for _side in range(2))
    terms = _list_field(read_term, help_text=gettext_lazy("One on each line, as in basis=FCA"))
    note = ReadField(texts.reason, help_text=gettext_lazy("How the bounds were found. Only staff read it."))


class ApprovalForm(RequestForm):
    exception = _text_field(help_text=gettext_lazy("Only if a decision shortens the notice: its number and date."))


class CancellationForm(RequestForm):
    reason = ReadField(texts.reason, help_text=gettext_lazy("Only staff read it."))
