from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy

from exchange.auctions import content, journal, sessions
from exchange.auctions.content import BasisPrice, Content
from exchange.auctions.models import Attachment, Auction
from exchange.console.fields import ValueField, as_typed, day_field, number_field
from exchange.console.pages import ReadField, RequestForm
from exchange.core.errors import Refused
from exchange.core.labels import LABELS, label
from exchange.core.records import names_of
from exchange.core.words import _, local
from exchange.corridors.choices import Choices, Readings, Unmatched
from exchange.documents.uploads import MAX_FILE_MB
from exchange.intake import dates, texts
from exchange.intake.currencies import currency
from exchange.intake.numbers import Number, Spelling

STANDARD = {"step": "1", "bid_seconds": 30, "drop_step": "1", "drop_seconds": 60, "rounds": 3, "at": "14:00"} | {
    "pre_trade_seconds": 600,
    "trading_seconds": 900,
    "correction_seconds": 600,
    "closing_seconds": 300,
}


class SettingsForm(RequestForm):
    step, bid_seconds = number_field(journal.STEP), number_field(journal.SECONDS)
    drop_step, drop_seconds = number_field(journal.STEP), number_field(journal.SECONDS)
    pre_trade_seconds, trading_seconds, correction_seconds, closing_seconds = (
        number_field(journal.SECONDS) for _period in range(4)
    )
    rounds = number_field(
        Number(places=0, most=sessions.MOST_ROUNDS),
        required=False,
        help_text=gettext_lazy("Blank: you start each period yourself."),
    )

    def __init__(self, data: Any, market: str, **options: Any) -> None:
        super().__init__(data, **options)
        for name in ("rounds",) if market == "oil" else ("drop_step", "drop_seconds"):
            del self.fields[name]

    def settings(self) -> sessions.Settings:
        return sessions.Settings(**{name: self.cleaned_data.get(name) for name in names_of(sessions.Settings)})  # type: ignore[arg-type]


class AuctionForm(SettingsForm):
    field_order = ["day", "at"]
    day, at = day_field(label=LABELS["date"]), ValueField(dates.clock_time, label=LABELS["planned_start"])


def _other_bases(text: str) -> list[BasisPrice]:
    found: list[BasisPrice] = []
    for name, mark, price in (part.rpartition("=") for part in text.split(";") if part.strip()):
        if not (mark and name.strip()) or len(found) == journal.MOST_BASES - 1:
            raise Refused(_("Write up to 19 bases with their prices, as in DAP Riga = 725; FOB Klaipeda = 731"))
        value: Any = journal.PRICE.read(price.strip(), spelling=Spelling())
        found.append(BasisPrice(texts.text(name), value))
    return found


class OrderForm(RequestForm):
    reference = ReadField(texts.code, widget=forms.HiddenInput, required=False)  # So that a double click places one.
    quantity, price, floor = number_field(journal.QUANTITY), number_field(journal.PRICE), number_field(journal.PRICE)
    currency = ValueField(currency)
    other_bases = ValueField(
        _other_bases,
        max_length=2_000,
        required=False,
        help_text=gettext_lazy("As in DAP Riga = 725; FOB Klaipeda = 731"),
    )

    def __init__(self, data: Any, files: Any, auction: Auction, side: str, **options: Any) -> None:
        super().__init__(data, files, **options)
        market, sells = auction.market.code, side == "seller"
        hints = {
            "quotation": _("Only if the price is a premium to it."),
            "formula": _("With a quotation."),
            "pricing_period": _("With a quotation."),
            "resource_month": _("Without a quotation."),
            "note": _("Additional conditions. A sell order's become part of the deal and its contract."),
            "basis": _("The one at which the price is formed."),
        }
        extra = (
            *(
                ("quotation", "formula", "pricing_period", "resource_month")[: 4 if sells else 1]
                if market == "oil"
                else ()
            ),
            "note",
        )
        choices = Choices(auction.market_id)
        for name in (*content.REQUIRED[market], *extra):
            self.fields[name] = ReadField(
                texts.text, required=name not in extra, label=content.label_of(name), help_text=hints.get(name, "")
            )
            if offered := choices.offered(name):  # An order from before the list keeps its own text.
                listed = dict.fromkeys(["", *offered, self.initial.get(name) or ""])
                self.fields[name].widget = forms.Select(choices=[(each, each) for each in listed])
        groups = [(each.code, each.name or each.code) for each in auction.market.groups.order_by("code")]
        self.fields["group"] = forms.ChoiceField(choices=groups, label=label("group"))
        for kind in Attachment.Kind.values if sells else ():
            self.fields[kind] = forms.FileField(required=False, widget=forms.FileInput, label=label(f"{kind}_file"))
        for name in (["floor"] if not sells or market != "oil" else []) + (["other_bases"] if not sells else []):
            del self.fields[name]
        self.order_fields(
            ["group", "goods", "hs_code", "producer", "quantity", "price", "floor", "currency", "basis", "other_bases"]
        )

    @staticmethod
    def initial_from(given: Content) -> dict[str, Any]:
        bases = "; ".join(f"{each.basis} = {local(each.price)}" for each in given.other_bases)
        return {name: as_typed(value) for name, value in vars(given).items()} | {"other_bases": bases}

    def given(self) -> Content:
        values = {name: self.cleaned_data.get(name) for name in names_of(Content)}
        return Content(**{name: value for name, value in values.items() if value is not None})

    def attached(self) -> dict[str, bytes]:
        """One byte over the limit, so that a longer file is refused and never cut."""
        files = {kind: self.cleaned_data.get(kind) for kind in Attachment.Kind.values}
        return {kind: file.read((MAX_FILE_MB << 20) + 1) for kind, file in files.items() if file}


class ReviewForm(RequestForm):
    revision = forms.IntegerField(widget=forms.HiddenInput)
    grouped = forms.BooleanField(required=False, label=gettext_lazy("Its lot rises and falls with those like it"))
    reason = ReadField(texts.reason, required=False, help_text=gettext_lazy("To reject it. The member will read it."))

    def __init__(
        self, *data: Any, unmatched: Sequence[Unmatched] = (), readings: Readings | None = None, **options: Any
    ) -> None:
        super().__init__(*data, **options)
        self._keys = {f"reading_{place}": each.key for place, each in enumerate(unmatched)}
        for name, each in zip(self._keys, unmatched, strict=True):
            kept = (readings or {}).get(each.key)
            self.fields[name] = forms.ChoiceField(
                choices=[
                    ("", ""),
                    *((f"={one}", one) for one in each.choices),
                    ("=", _("None of these") if each.choices else _("It is a real one")),
                ],
                required=False,
                initial="" if kept is None else f"={kept}",
                label=f"{content.label_of(each.term)}: {each.text}",
                help_text=_("It matches none of the choices. Say which it means, since that decides its corridor.")
                if each.choices
                else _("It takes the order out of a corridor. Confirm that it is a real one, or reject the order."),
            )
        self.order_fields(list(self._keys))

    def decision(self) -> dict[str, Any]:
        """The arguments of `orders.review`."""
        given = dict(self.cleaned_data)
        chosen = {key: given.pop(name) for name, key in self._keys.items()}
        return given | {"readings": {key: value[1:] for key, value in chosen.items() if value}}


_FIGURES = {"price": journal.PRICE, "floor": journal.PRICE, "quantity": journal.QUANTITY}


def command_from(posted: Any) -> dict[str, Any]:
    """From the screen's forms, where numbers are typed the local way and a blank leaves a term as it is."""
    given: dict[str, Any] = {
        name: value.strip()
        for name, value in posted.items()
        if name not in ("csrfmiddlewaretoken", "key", "whole", "confirmed") and value.strip()
    }
    for name in given.keys() & _FIGURES.keys():
        given[name] = _FIGURES[name].read(given[name], spelling=Spelling())
    if "quantities" in given:
        given["quantities"] = [
            journal.QUANTITY.read(part.strip(), spelling=Spelling())
            for part in given["quantities"].split(";")
            if part.strip()
        ]
        # The rulebook lets the rest leave the market, which nobody means by a slip of the hand.
        rest: Any = journal.QUANTITY.read(posted.get("whole", ""), spelling=Spelling(frozenset(".")))
        given["quantities"] += [left] if (left := rest - sum(given["quantities"])) > 0 else []
    return given
