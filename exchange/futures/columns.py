"""Columns that name an asset or a series, in whichever kind of file."""

import re

from exchange.core.codes import fold
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.futures.rules import ASSET_CODE, SeriesCode
from exchange.intake.header import Column
from exchange.intake.texts import shown

_METALS = {fold("золото"): "GOLD", fold("серебро"): "SILV"}


def _asset(cell: str) -> str:
    code = _METALS.get(fold(cell), fold(cell))
    if not re.fullmatch(ASSET_CODE, code):
        raise Refused(_("{value} is not 2 to 8 Latin letters or digits, like GOLD").format(value=shown(cell)))
    return code


def _series(cell: str) -> SeriesCode:
    code = SeriesCode.parse(cell)
    if code is None:
        raise Refused(_("{value} is not a code like GOLD-03-2026").format(value=shown(cell)))
    return code


ASSET = Column("asset", _asset, ("актив", "базисный актив", "базовый актив", "металл"))
SERIES = Column("series", _series, ("серия", "код серии", "инструмент", "фьючерс", "контракт"))
