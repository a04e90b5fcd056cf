"""What an order says, and what it must. Clauses are those of the Regulation of exchange trading in oil products."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal

from exchange.auctions.models import Order
from exchange.core.codes import fold
from exchange.core.errors import Refused
from exchange.core.labels import label
from exchange.core.records import from_data
from exchange.core.words import _
from exchange.corridors.choices import is_blank
from exchange.intake.texts import shown
from exchange.members.models import Member

PLYWOOD_CODE = "4412"  # Temporary regulation of exchange trading in plywood, clause 1.
TEXTS = (
    "goods",
    "hs_code",
    "producer",
    "basis",
    "delivery",
    "payment",
    "vat",
    "destination",
    "transport",
    "quotation",
    "formula",
    "pricing_period",
    "resource_month",
    "note",
)
# Clauses 2.5 and 2.10. Ours: plywood's are those that its clause 8 lets a seller change.
REQUIRED = {"oil": TEXTS[:9], "plywood": ("goods", "hs_code", "basis", "delivery", "payment")}

_SITE = re.compile(r"https?://|www\.|\b[a-zа-я0-9-]+\.(?:by|ru|com|kz|org|net|me|бел|рф)\b", re.IGNORECASE)
_CONTACT = re.compile(
    r"\S@[\w-]+\.[^\W\d]|\+\s?\d[\d\s()-]{8,}|\b8\s?\(\d{3,5}\)|\b\d{11,12}\b|\b\d{3}-\d\d-\d\d\b"
    r"|\b(?:тел|телефон|факс|tel|phone|fax)\b\W*\d",
    re.IGNORECASE,
)
_LEGAL_FORM = re.compile(r"\b(?:ООО|ОАО|ЗАО|ТОО|ЧУП|УП|АО|ИП|LLC|Ltd|JSC|GmbH|UAB|SIA)\b", re.IGNORECASE)


@dataclass(frozen=True)
class BasisPrice:
    basis: str
    price: Decimal


@dataclass(frozen=True)
class Content:
    """Prices are without VAT, at `basis`.

    With a `quotation` they are premiums to it. `delivery` is the time of shipment.
    """

    quantity: Decimal
    price: Decimal
    currency: str
    floor: Decimal | None = None
    other_bases: list[BasisPrice] = field(default_factory=list)
    goods: str = ""
    hs_code: str = ""
    producer: str = ""
    basis: str = ""
    delivery: str = ""
    payment: str = ""
    vat: str = ""
    destination: str = ""
    transport: str = ""
    quotation: str = ""
    formula: str = ""
    pricing_period: str = ""
    resource_month: str = ""
    note: str = ""

    @property
    def bases(self) -> list[BasisPrice]:
        return [BasisPrice(self.basis, self.price), *self.other_bases]

    @property
    def terms(self) -> dict[str, str]:
        """Those by which a corridor applies to it or not."""
        return {name: getattr(self, name) for name in TEXTS[:-1]}


def label_of(name: str) -> str:
    return label("vat_rate" if name == "vat" else name)


def content_of(order: Order) -> Content:
    return from_data(Content, order.content)


def require_complete(given: Content, *, rulebook: str, side: str, member: Member) -> None:
    if faults := list(_faults(given, rulebook, sells_oil=(rulebook, side) == ("oil", "seller"), buys=side == "buyer")):
        raise Refused(" ".join(faults))
    # A seller must name the producer, which may be itself, and the sources of its formula (clauses 2.5.1 and 2.8).
    plain = (getattr(given, name) for name in TEXTS if name not in ("producer", "hs_code", "formula"))
    require_anonymous((*plain, *(each.basis for each in given.other_bases)), member)
    require_anonymous([given.producer], member if side == "buyer" else None)
    require_anonymous([_SITE.sub("", given.formula)], member)


def _faults(given: Content, rulebook: str, *, sells_oil: bool, buys: bool) -> Iterator[str]:
    by_formula = ("formula", "pricing_period") if given.quotation else ("resource_month",)  # Clauses 2.5.4 and 2.8.
    needed = (*REQUIRED[rulebook], *(("floor", *by_formula) if sells_oil else ()))
    if missing := [label_of(name) for name in needed if getattr(given, name) in (None, "")]:
        yield _("The order must give: {names}.").format(names=", ".join(missing))
    code = given.hs_code.replace(" ", "")
    if code and not (re.fullmatch("[0-9]{4,10}", code) and (rulebook != "plywood" or code.startswith(PLYWOOD_CODE))):
        yield _("The customs code has 4 to 10 digits, and plywood's starts with 4412.")
    if (
        (given.floor is not None and not sells_oil)
        or (given.other_bases and buys)
        or (given.quotation and rulebook != "oil")
    ):
        yield _("Only a sell order has further bases, and only in oil a floor. Only oil is priced by a quotation.")
    if given.quotation and is_blank(given.quotation):
        yield _("A quotation makes the price a premium. Name one, or leave that field empty.")
    floor = given.price if given.floor is None else given.floor
    if floor > given.price:
        yield _("The floor is above the price.")
    if not given.quotation and floor - given.price + min(each.price for each in given.bases) <= 0:
        yield _("The price must be above zero at every basis.")
    if len({fold(each.basis) for each in given.bases}) < len(given.bases):
        yield _("A basis is named twice.")
    at_works = [each.price for each in given.bases if fold(each.basis).startswith("FCA")]
    if sells_oil and at_works and min(at_works) > min(each.price for each in given.bases):  # Clause 2.5.2.
        yield _("The price at FCA cannot be above that at another basis.")


def require_anonymous(texts: Iterable[str], member: Member | None) -> None:
    """No contacts, and nothing that names the member (clause 2.4).

    It catches the plain cases; staff review the rest.
    """
    names = [_words(each) for each in (_LEGAL_FORM.sub("", member.name), member.code)] if member else []
    for text in texts:
        if _SITE.search(text) or _CONTACT.search(text) or any(len(name) > 4 and name in _words(text) for name in names):
            raise Refused(
                _("{value} has contact details or your name. Nothing may identify you.").format(value=shown(text))
            )


def _words(text: str) -> str:
    return " ".join(["", *map(fold, re.findall(r"[^\W_]+", text)), ""])
