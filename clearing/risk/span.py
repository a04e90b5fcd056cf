"""A session's risk parameters as a SPAN-format file, in XML version 4.00. SPAN is a trademark of CME Group."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from itertools import combinations
from xml.etree.ElementTree import Element, indent, tostring

from django.utils import timezone

from clearing.margin.interface import OpenSeries
from clearing.margin.portfolio.method import PortfolioMargin, code_of
from clearing.statements.sealed import Sealed, attempt_of
from exchange.core.amounts import BYN, exact, plain, round_half_away_from_zero
from exchange.core.errors import NotFound
from exchange.core.words import _
from exchange.documents.downloads import File

CLEARING_HOUSE, EXCHANGE = "TROY", "TRY"
# Each scenario's move as a fraction of the scan range, its move of volatility, and its weight.
SCENARIOS = (
    *((thirds, 3, volatility, Decimal(1)) for thirds in (0, 1, -1, 2, -2, 3, -3) for volatility in (1, -1)),
    *((ranges, 1, 0, Decimal("0.35")) for ranges in (2, -2)),
)


def risk_file(day: date, attempt: int | None = None) -> File:
    """From what the session sealed, so the same session always gives the same bytes."""
    found = attempt_of(day, attempt)
    if found.reversed_at and attempt is None:
        raise NotFound(_("The session of {day} has been reversed, and has not been cleared again.").format(day=day))
    if not isinstance(method := found.sealed.margining, PortfolioMargin):
        raise NotFound(_("The session of {day} was not margined by portfolio, so it has no risk file.").format(day=day))
    indent(root := _file(found.sealed, method), space=" ")
    return File(tostring(root, encoding="utf-8", xml_declaration=True) + b"\n", *file_name(day).rsplit(".", 1))


def file_name(day: date) -> str:
    return f"troy.{day:%Y%m%d}.s.spn"


def _node(tag: str, *parts: Element | Mapping[str, object]) -> Element:
    """A mapping stands for children that hold only text. Readers expect the schema's order."""
    node = Element(tag)
    for part in parts:
        if isinstance(part, Element):
            node.append(part)
        else:
            node.extend(_leaf(name, value) for name, value in part.items())
    return node


def _leaf(tag: str, value: object) -> Element:
    node = Element(tag)
    node.text = plain(value) if isinstance(value, Decimal) else str(value)
    return node


def _file(sealed: Sealed, method: PortfolioMargin) -> Element:
    session, account = sealed.session, {"isCust": 0, "acctType": "M"}
    executions = {row.series.code: row.series.execution_day for row in sealed.settlements.values()}
    metals = [
        _Metal(asset, 2 * place + 1, method, session.date, executions)
        for place, asset in enumerate(sorted(method.market))
    ]
    return _node(
        "spanFile",
        {"fileFormat": "4.00", "created": f"{timezone.localtime(session.run_at):%Y%m%d%H%M}"},
        _node(
            "definitions",
            _node("currencyDef", {"currency": BYN, "symbol": "B", "name": "Belarusian rouble", "decimalPos": 2}),
            _node("acctTypeDef", account, {"isNetMargin": 1, "priority": 1}),
        ),
        _node(
            "pointInTime",
            {"date": f"{session.date:%Y%m%d}", "isSetl": 1, "setlQualifier": "final"},
            _node(
                "clearingOrg",
                {
                    "ec": CLEARING_HOUSE,
                    "name": "Troy",
                    "isContractScale": 1,
                    "isNetMargin": 1,
                    "finalizeMeth": "NORMAL",
                },
                _node("pbRateDef", {"r": 1}, account, {"isM": 1, "pbc": "CORE"}),
                _node("pointDef", {"r": 1}, *_points()),
                _node(
                    "exchange",
                    {"exch": EXCHANGE},
                    *(each.physical() for each in metals),
                    *(each.futures() for each in metals),
                ),
                *(each.commodity() for each in metals),
                _node("interSpreads", *_offsets(method)),
            ),
        ),
    )


def _points() -> Iterator[Element]:
    for point, (numerator, denominator, volatility, weight) in enumerate(SCENARIOS, 1):
        move = {"mult": f"{Decimal(numerator) / denominator:.6f}", "numerator": numerator, "denominator": denominator}
        yield _node(
            "scanPointDef",
            {"point": point},
            _node("priceScanDef", move),
            _node("volScanDef", {"mult": volatility}),
            {"weight": weight, "pairedPoint": point + volatility},
        )


def _offsets(method: PortfolioMargin) -> Iterator[Element]:
    for pairing in (each for each in method.pairings if {each.asset, each.other_asset} <= method.market.keys()):
        legs = (
            _node("tLeg", {"cc": asset, "tn": 1, "rs": side, "i": lots})
            for side, (asset, lots) in zip("AB", pairing.legs, strict=True)
        )
        rate = _node("rate", {"r": 1, "val": pairing.credit_percent / 100})
        yield _node("dSpread", {"spread": pairing.priority, "chargeMeth": "W"}, rate, *legs)


def _period(series: OpenSeries) -> str:
    return f"{code_of(series.code).year}{code_of(series.code).month:02}"


@exact
def _dollar(series: OpenSeries) -> Decimal:
    """What one dollar in the price of a lot is worth in BYN."""
    return series.tick_value / series.tick


class _Metal:
    """It has two portfolios: the metal itself under `number`, and its futures under the next."""

    def __init__(
        self, asset: str, number: int, method: PortfolioMargin, day: date, executions: Mapping[str, date]
    ) -> None:
        self._asset, self._number, self._method, self._day, self._executions = asset, number, method, day, executions
        self._series = method.market[asset]

    def _head(self, number: int, valued_as: str) -> dict[str, object]:
        return {
            "pfId": number,
            "pfCode": self._asset,
            "currency": BYN,
            "cvf": _dollar(self._series[0]),
            "valueMeth": valued_as,
        }

    def physical(self) -> Element:
        """At the nearest series' price. No margin rests on it, and the fixing is not the exchange's to publish."""
        return _node(
            "phyPf",
            self._head(self._number, "EQTY"),
            _node("phy", {"cId": 1, "pe": "000000", "p": self._series[0].price}),
        )

    def futures(self) -> Element:
        under = {"exch": EXCHANGE, "pfId": self._number, "pfCode": self._asset, "pfType": "PHY", "s": "B", "i": 1}
        contracts = (self._contract(number, series) for number, series in enumerate(self._series, 1))
        return _node(
            "futPf", self._head(self._number + 1, "FUT"), {"setlMeth": "CASH"}, _node("undPf", under), *contracts
        )

    @exact
    def _contract(self, number: int, series: OpenSeries) -> Element:
        scan_range, executes = self._method.lot_margin(series), self._executions[series.code]
        losses = (
            round_half_away_from_zero(-scan_range * numerator * weight / denominator)
            for numerator, denominator, _volatility, weight in SCENARIOS
        )
        return _node(
            "fut",
            {"cId": number, "pe": _period(series), "p": series.price, "d": 1, "cvf": _dollar(series)},
            {"val": series.price * _dollar(series), "sc": 1, "setlDate": f"{executes:%Y%m%d}"},
            {"t": f"{Decimal((executes - self._day).days) / 365:.6f}"},
            _node("undC", {"exch": EXCHANGE, "pfId": self._number, "cId": 1, "s": "B", "i": 1}),
            _node("scanRate", {"r": 1, "priceScan": scan_range, "volScan": 0}),
            _node("ra", {"r": 1}, *({"a": str(loss)} for loss in losses), {"d": 1}),
        )

    def commodity(self) -> Element:
        """Every pair of months is a spread at one charge, so their order does not change the sum."""
        periods, charge = list(map(_period, self._series)), self._method.metals[self._asset].spread_charge
        spreads = (
            _node(
                "dSpread",
                {"spread": number, "chargeMeth": "F"},
                _node("rate", {"r": 1, "val": charge}),
                *(
                    _node("pLeg", {"cc": self._asset, "pe": period, "rs": side, "i": 1})
                    for side, period in zip("AB", pair, strict=True)
                ),
            )
            for number, pair in enumerate(combinations(periods, 2), 1)
        )
        return _node(
            "ccDef",
            {"cc": self._asset, "currency": BYN, "riskExponent": 0, "wfprMeth": "NORMAL"},
            _node(
                "pfLink", {"exch": EXCHANGE, "pfId": self._number + 1, "pfCode": self._asset, "pfType": "FUT", "sc": 1}
            ),
            _node(
                "intraTiers", *(_node("tier", {"tn": n, "sPe": each, "ePe": each}) for n, each in enumerate(periods, 1))
            ),
            _node("interTiers", _node("tier", {"tn": 1, "sPe": periods[0], "ePe": periods[-1]})),
            *spreads,
        )
