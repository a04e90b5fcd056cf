from typing import Any

from django import forms
from django.http import HttpResponse

from clearing.funds import what_if as pricing
from clearing.funds.what_if import Estimate
from exchange.console.fields import number_field
from exchange.console.pages import RequestForm
from exchange.core.errors import Refused
from exchange.core.grids import Grid
from exchange.core.labels import label, word
from exchange.core.records import cells_of
from exchange.core.words import _
from exchange.futures.selectors import asset_codes, unexecuted_series_codes
from exchange.intake.numbers import Number
from exchange.portal.forms import account_field
from exchange.portal.frame import Visit
from exchange.trades.importers import MAX_QUANTITY

TRADES, MOVES = 3, 2  # Rows of the form. The API takes more.
_COMPARED = ("funds", "variation_margin", "fees", "deposit_margin", "margin_call", "free")


class WhatIfForm(RequestForm):
    def __init__(self, visit: Visit, data: Any) -> None:
        super().__init__(data, initial=visit.request.GET.dict())
        series = [(code, code) for code in ("", *unexecuted_series_codes())]
        metals = [(code, _("{asset}, all series").format(asset=code)) for code in asset_codes()]
        optional: dict[str, Any] = {"required": False}
        self.fields["account"] = account_field(visit.viewer)
        for row in range(TRADES):
            self.fields |= {
                f"series{row}": forms.ChoiceField(choices=series, label=label("series"), **optional),
                f"side{row}": forms.ChoiceField(
                    choices=[(s, word(s)) for s in ("buy", "sell")], label=label("side"), **optional
                ),
                f"quantity{row}": number_field(
                    Number(places=0, most=MAX_QUANTITY), label=label("quantity"), **optional
                ),
                f"price{row}": number_field(Number(), label=_("Price, if not the current"), **optional),
            }
        for row in range(MOVES):
            self.fields |= {
                f"moved{row}": forms.ChoiceField(
                    choices=[series[0], *metals, *series[1:]], label=label("series"), **optional
                ),
                f"percent{row}": number_field(
                    Number(places=2, least=-100, most=1_000), label=_("Change, %"), **optional
                ),
                f"new_price{row}": number_field(Number(), label=_("Or a new price"), **optional),
            }

    def trade_rows(self) -> list[list[forms.BoundField]]:
        return [[self[f"{name}{row}"] for name in ("series", "side", "quantity", "price")] for row in range(TRADES)]

    def move_rows(self) -> list[list[forms.BoundField]]:
        return [[self[f"{name}{row}"] for name in ("moved", "percent", "new_price")] for row in range(MOVES)]

    def scenario(self) -> tuple[list[pricing.ProposedTrade], list[pricing.PriceMove]]:
        trades, moves = (
            [[self.cleaned_data[field.name] for field in row] for row in rows]
            for rows in (self.trade_rows(), self.move_rows())
        )
        trades = [row for row in trades if row[0] or row[2] or row[3]]
        moves = [row for row in moves if row[0] or row[1] is not None or row[2]]
        if not all(all(row[:3]) for row in trades) or not all(row[0] for row in moves):
            raise Refused(_("A trade needs a series and a quantity, and a move needs a series."))
        return [pricing.ProposedTrade(*row) for row in trades], [
            pricing.PriceMove(code, price, percent) for code, percent, price in moves
        ]


def what_if(visit: Visit) -> HttpResponse:
    form = WhatIfForm(visit, visit.request.GET if "price_it" in visit.request.GET else None)
    context: dict[str, Any] = {}
    if form.is_valid():
        visit.spend_heavy()
        try:
            found = pricing.what_if(form.cleaned_data["account"], *form.scenario(), today=visit.today)
        except Refused as refusal:
            form.add_error(None, str(refusal))
        else:
            pairs = ((name, getattr(found.now.outlook, name), getattr(found.then.outlook, name)) for name in _COMPARED)
            rows = ((label(name), now, then, then - now) for name, now, then in pairs)
            compared = Grid.of(["figure", "as_it_is", "what_if", "difference"], rows)
            context = {"compared": compared, "now": found.then, "positions": lines_grid(found.then)}
    return visit.page("what_if", _("What if"), form=form, **context)


_COLUMNS = ("series", "opening_position", "position", "price", "variation_margin", "fees", "deposit_margin")


def lines_grid(estimate: Estimate) -> Grid:
    return Grid.of(_COLUMNS, ([cells[name] for name in _COLUMNS] for cells in map(cells_of, estimate.positions)))
