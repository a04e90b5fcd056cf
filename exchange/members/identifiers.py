"""Cells that hold a legal person's numbers. Each is checked as far as its own check digits allow."""

import re

from stdnum import bic as bics
from stdnum import iban as ibans
from stdnum.by import unp
from stdnum.exceptions import ValidationError

from exchange.core.codes import fold
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake.texts import shown, text


def _compact(cell: str) -> str:
    return fold("".join(cell.split()))


def iban(cell: str) -> str:
    number = _compact(cell)
    if ibans.is_valid(number):
        return ibans.compact(number)
    said = _("{value} is not an IBAN. One of Belarus is BY and 26 more letters and digits")
    if re.fullmatch("[A-Z]{2}[0-9]{2}[0-9A-Z]{11,30}", number) and ibans.calc_check_digits(number) != number[2:4]:
        said = _("{value} has wrong check digits, so one of its characters is mistyped")
    raise Refused(said.format(value=shown(cell)))


def bic(cell: str) -> str:
    try:
        return bics.validate(_compact(cell))
    except ValidationError:
        raise Refused(
            _("{value} is not a BIC, which has 8 or 11 letters and digits").format(value=shown(cell))
        ) from None


def require_one_bank(*, iban: str, bic: str) -> None:
    """An IBAN of Belarus repeats the first four characters of its bank's BIC."""
    if iban.startswith("BY") and (iban[4:8], "BY") != (bic[:4], bic[4:6]):
        said = _("the IBAN is of a bank whose BIC starts with {start}, and not of {bic}")
        raise Refused(said.format(start=f"{iban[4:8]}BY", bic=bic))


def tax_number(cell: str) -> str:
    """Nine digits are the UNP of Belarus. Another country's number is taken as it is."""
    number = _compact(cell)
    if not re.fullmatch(r"(?=.*[0-9])[0-9A-Z/-]{5,20}", number):
        raise Refused(_("{value} is not a tax number, which has 5 to 20 digits and letters").format(value=shown(cell)))
    if re.fullmatch("[0-9]{9}", number) and not unp.is_valid(number):
        said = _("{value} is not a valid UNP. If it is of another country, put that country's code before it")
        raise Refused(said.format(value=shown(cell)))
    return number


def phone(cell: str) -> str:
    number = text(cell.removeprefix("'"), 40)  # A report's CSV puts an apostrophe before a plus sign.
    if len(re.findall("[0-9]", number)) < 5 or re.search(r"[0-9]E\+", number):
        raise Refused(_("{value} is not a telephone number").format(value=shown(cell)))
    return number


def grouped_iban(number: str) -> str:
    """In fours, as banks print it."""
    return ibans.format(number)
