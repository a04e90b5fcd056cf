"""The parameters of `sql/metals.sql`."""

import json
from collections.abc import Mapping, Sequence
from decimal import Decimal
from math import prod
from typing import Any

from clearing.margin.portfolio.rules import Metal, Pairing
from exchange.core.amounts import plain, to_kopecks


def parameters(
    series: Mapping[int, tuple[str, Decimal]], metals: Mapping[str, Metal], pairings: Sequence[Pairing]
) -> dict[str, Any]:
    """`series` has each one's metal and scan range, by id. In SQL a metal is its place among the sorted codes."""
    place = {asset: number for number, asset in enumerate(sorted(metals))}
    live = [each for each in pairings if each.asset in place and each.other_asset in place]
    tables = {
        "series": [
            {"series_id": pk, "metal": place[asset], "scan_range": to_kopecks(scan_range)}
            for pk, (asset, scan_range) in series.items()
        ],
        "metals": [
            {"metal": place[asset], "nearest": to_kopecks(each.nearest_range), "charge": to_kopecks(each.spread_charge)}
            for asset, each in metals.items()
        ],
        "legs": [
            {
                "step": step,
                "metal": place[asset],
                "lots": lots,
                "other_lots": other,
                "percent": plain(each.credit_percent),
            }
            for step, each in enumerate(live)
            for (asset, lots), (_asset, other) in (each.legs, each.legs[::-1])
        ],
    }
    scale = prod(each.lots * each.other_lots for each in live)
    return {name: json.dumps(rows) for name, rows in tables.items()} | {"steps": len(live), "scale": str(scale)}
