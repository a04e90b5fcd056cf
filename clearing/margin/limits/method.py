"""Ours: a lot's margin covers `multiplier` moves by the next day's price limit. Positions do not offset."""

from datetime import date
from decimal import Decimal

from clearing.margin.interface import MarginMethod, OpenSeries
from clearing.working import Input, Step, step
from exchange.core.amounts import padded
from exchange.core.labels import label
from exchange.core.words import _


class LimitMargin(MarginMethod):
    def lot_margin(self, series: OpenSeries) -> Decimal:
        """At the next day's tick value (Specification of futures on precious-metal prices, clause 15.2)."""
        return self.multiplier * series.price_limit * series.tick_value / series.tick

    def working(self, lots: int, series: OpenSeries) -> Step:
        return step(
            label("deposit_margin"),
            _("lots × multiplier × price limit × tick value / tick"),
            "{} × {} × {} × {} / {}",
            lots,
            padded(self.multiplier, 0),
            series.price_limit,
            series.tick_value,
            series.tick,
            result=lots * self.lot_margin(series),
        )

    def sources(self, series: OpenSeries, *, day: date, next_day: date) -> list[Input]:
        return [
            Input(
                label("margin_multiplier"),
                padded(self.multiplier, 0),
                _("The parameters in force on {day}.").format(day=day),
            ),
            Input(
                label("next_price_limit"), series.price_limit, _("The limit in force on {day}.").format(day=next_day)
            ),
        ]

    def formula(self) -> str:
        return _(
            "Deposit margin = |position| × multiplier × next day's price limit × next day's tick value / tick, "
            "rounded up."
        )

    def purpose(self) -> str:
        return _("deposit margin covers a move by the price limit, times the multiplier.")


METHOD = LimitMargin
