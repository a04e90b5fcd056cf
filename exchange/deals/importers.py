import hashlib
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

from exchange.core.codes import Code, fold
from exchange.core.errors import Refused
from exchange.core.labels import word
from exchange.core.sql import analyze, copy_rows
from exchange.core.words import _, figure
from exchange.deals.desk import CORRIDORS_OF, RULES_OF, MarketRules, desk
from exchange.deals.models import Deal, Terms
from exchange.deals.selectors import deals
from exchange.deals.services import annul_deal
from exchange.deals.terms import KNOWN_TERMS, MAX_TERMS
from exchange.intake import dates, texts
from exchange.intake.header import Column, Layout
from exchange.intake.importer import Change, Record
from exchange.intake.numbers import Number
from exchange.markets.columns import CURRENCY, GROUP, MARKET
from exchange.markets.importers import OfMarkets, in_another_market
from exchange.markets.models import Group
from exchange.members.viewers import EXCHANGE

MAX_FIGURE = 999_999_999  # Of a price and of a quantity.
AUCTION_PREFIX = "AUC"
ANALYZE_AFTER_ROWS = 10_000
_COLUMNS = (
    "code",
    "key",
    "revision",
    "date",
    "group_id",
    "segment",
    "seller_id",
    "buyer_id",
    "price",
    "quantity",
    "currency",
    "terms_id",
    "sell_order",
    "buy_order",
    "file_import_id",
    "file_row",
)


def is_of_auction(key: str) -> bool:
    return re.match(rf"{AUCTION_PREFIX}[0-9]+-", key) is not None


@dataclass(frozen=True, slots=True)
class TermSet:
    """Equal to any that differs only as two spellings of a code do."""

    values: Mapping[str, str] = field(compare=False)
    folded: tuple[tuple[str, str], ...]

    @classmethod
    def of(cls, values: Mapping[str, str]) -> "TermSet":
        return cls(values, tuple(sorted((fold(name), fold(value)) for name, value in values.items())))

    @property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps(self.folded).encode()).hexdigest()

    def __str__(self) -> str:
        return str(Terms(values=self.values))


@dataclass(frozen=True, slots=True)
class DealRecord(Record):
    deal_id: Code
    day: date
    market: str
    segment: str
    group: Code
    seller: Code
    buyer: Code
    price: Decimal
    quantity: Decimal
    currency: str
    terms: TermSet
    sell_order: Code | None
    buy_order: Code | None
    revision: int = field(default=0, compare=False)
    row_in_this_file: int | None = field(default=None, compare=False)
    annulled: bool = field(default=False, compare=False)

    @property
    def key(self) -> Code:
        return self.deal_id

    def __getattr__(self, name: str) -> str | None:
        """A known term, for the column of that name."""
        if name not in KNOWN_TERMS:
            raise AttributeError(name)
        return self.terms.values.get(name)


class DealImporter(OfMarkets[DealRecord]):
    kind = "deals"
    record_type = DealRecord
    numbered_by = (Deal, "deal_id")
    from_auction = False  # The session has checked its prices, against the corridors as it began.
    max_rows, batch_rows = 5_000_000, 20_000
    layouts = (
        Layout(
            (
                Column("deal_id", texts.code, ("номер сделки", "сделка", "код сделки")),
                Column("date", dates.day, ("дата", "дата сделки"), field="day"),
                MARKET,
                Column(
                    "segment",
                    texts.Keyword(
                        {
                            "exchange": ("exchange", "биржевая", "биржевой", "биржа"),
                            "otc": ("otc", "внебиржевая", "внебиржевой"),
                        }
                    ),
                    ("сегмент", "вид сделки"),
                ),
                GROUP,
                Column("seller", texts.code, ("продавец",)),
                Column("buyer", texts.code, ("покупатель",)),
                Column(
                    "price", Number(least=-MAX_FIGURE, most=MAX_FIGURE, often_thousands=True), ("цена", "цена сделки")
                ),
                Column("quantity", Number(most=MAX_FIGURE, often_thousands=True), ("количество", "кол-во", "объём")),
                CURRENCY,
                *(Column(name, texts.text, titles, optional=True, loose=True) for name, titles in KNOWN_TERMS.items()),
                Column("sell_order", texts.code, ("заявка на продажу",), optional=True),
                Column("buy_order", texts.code, ("заявка на покупку",), optional=True),
            ),
            others_field="terms",
        ),
    )

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._groups = {group.key: group for group in Group.objects.select_related("market")}
        self._terms_ids: dict[TermSet, int] = {}
        self._desk, self._count, self._corridors = desk(), 0, cache(CORRIDORS_OF())
        self._rules_of = cache(RULES_OF())
        self._told: set[str] = set()

    def record(self, values: dict[str, Any]) -> DealRecord:
        terms = values.pop("terms") | {name: value for name in KNOWN_TERMS if (value := values.pop(name))}
        return DealRecord(terms=TermSet.of(terms), **values)

    def stored(self, records: Sequence[DealRecord]) -> Iterable[DealRecord]:
        for row in deals(EXCHANGE).filter(key__in=[record.deal_id.key for record in records]):
            yield DealRecord(
                deal_id=Code.of(row.code),
                day=row.date,
                market=row.market.code,
                group=Code.of(row.group.code),
                terms=TermSet.of(row.terms.values),
                **{name: getattr(row, name) for name in ("segment", "price", "quantity", "currency", "revision", "id")},
                seller=Code.of(row.seller.code),
                buyer=Code.of(row.buyer.code),
                sell_order=Code.of(row.sell_order) if row.sell_order else None,
                buy_order=Code.of(row.buy_order) if row.buy_order else None,
                row_in_this_file=row.file_row if row.file_import_id == self.source.pk else None,
                annulled=hasattr(row, "annulment"),
            )

    def earlier_row(self, old: DealRecord) -> int | None:
        return old.row_in_this_file

    def skipping(self, row: int, old: DealRecord) -> None:
        if old.annulled:
            self.warn(_("Row {row}: deal {code} is annulled and stays so.").format(row=row, code=old.deal_id))

    def check(self, new: DealRecord, old: DealRecord | None) -> None:
        market, group = self.markets.by_code[new.market], self._groups.get(new.group.key)
        if old and (old.annulled or self._desk.is_signed(old.id)):
            raise Refused(
                _("deal {code} is annulled or its contract has been signed, so it cannot change").format(
                    code=old.deal_id
                )
            )
        if old and Deal.objects.filter(pk=old.id, registration__isnull=False).exists():
            raise Refused(
                _("deal {code} was registered by its seller; annul it, and the seller can register another").format(
                    code=old.deal_id
                )
            )
        if self.members[new.seller] == self.members[new.buyer]:
            raise Refused(_("member {code} is both buyer and seller").format(code=new.buyer))
        if group and group.market != market:
            raise Refused(in_another_market(group, group.market.code))
        if new.price <= 0 and not market.has_premiums:
            raise Refused(
                _("price {price} must be above zero: this market has no premiums").format(price=figure(new.price))
            )
        if len(new.terms.folded) > MAX_TERMS:
            raise Refused(_("a deal can have {most} terms at most").format(most=MAX_TERMS))
        if not self.from_auction and is_of_auction(new.deal_id.key):
            raise Refused(
                _("ids like {code} belong to auctions, whose deals can only be annulled").format(code=new.deal_id)
            )
        opens = self._opens(new, old)
        if group and opens and not self.from_auction:
            self._corridors(group).require_on_day(new.price, day=new.day, currency=new.currency, terms=new.terms.values)
        if opens and not self.options.confirm and (faults := self._faults(new)):
            said = _("{faults}. To record a deal that was made all the same, use --confirm")
            raise Refused(said.format(faults="; ".join(faults)))
        terms = self.markets.terms(market, new.day)
        if opens and terms.collateral_percent and terms.notional_price is None and new.currency != terms.currency:
            said = _("the deal is in {currency}, but this market's collateral is in {own} and it has no notional price")
            raise Refused(said.format(currency=new.currency, own=terms.currency))

    def _rules(self, new: DealRecord) -> MarketRules | None:
        """A session has kept its market's rules already."""
        is_bound = new.segment == Deal.Segment.EXCHANGE and not self.from_auction
        return self._rules_of(self.markets.by_code[new.market]) if is_bound else None

    def _faults(self, new: DealRecord) -> Sequence[str]:
        if (rules := self._rules(new)) is None:
            return ()
        return rules.faults(
            group=self._groups.get(new.group.key),
            day=new.day,
            seller_id=self.members[new.seller],
            buyer_id=self.members[new.buyer],
            price=new.price,
            currency=new.currency,
            basis=new.terms.values.get("basis", ""),
        )

    def _breaches(self, changes: Sequence[Change[DealRecord]]) -> Iterable[str]:
        """Of deals that were confirmed, and of history."""
        for change in changes:
            if faults := self._faults(change.new):
                said = _("Row {row} is recorded, though it breaks its market's rules: {faults}.")
                yield said.format(row=change.row, faults="; ".join(faults))

    def _gaps(self, changes: Sequence[Change[DealRecord]]) -> Iterable[str]:
        """Each once in an import."""
        for new in (change.new for change in changes):
            if rules := self._rules(new):
                basis = new.terms.values.get("basis", "")
                for gap in rules.gaps(group=self._groups[new.group.key], day=new.day, basis=basis):
                    if gap not in self._told:
                        self._told.add(gap)
                        yield gap

    def check_together(self, changes: Sequence[Change[DealRecord]]) -> Mapping[int, str]:
        markets: dict[Code, str] = {}
        return {
            change.row: in_another_market(change.new.group, markets[change.new.group])
            for change in changes
            if markets.setdefault(change.new.group, change.new.market) != change.new.market
        }

    def _opens(self, new: DealRecord, old: DealRecord | None) -> bool:
        """A correction is history if the deal was, whatever this import says."""
        was_on_exchange = old is not None and old.segment == Deal.Segment.EXCHANGE
        is_live = self._desk.has_contract(old.id) if old and was_on_exchange else not self.options.history
        return new.segment == Deal.Segment.EXCHANGE and is_live

    def store(self, changes: Sequence[Change[DealRecord]]) -> None:
        reason = _("Replaced by {file}").format(file=self.source.file_name)
        for new in (change.new for change in changes if change.old):
            parties = (self.members[new.seller], self.members[new.buyer])
            annul_deal(code=new.deal_id.text, reason=reason, corrected_for=parties, stamp=self.stamp)
        copy_rows(Deal, _COLUMNS, [self._stored_row(change) for change in changes])
        self._count += len(changes)
        for warning in self._breaches(changes):
            self.warn(warning)
        opening = [change for change in changes if self._opens(change.new, change.old)]
        if opening or any(change.old for change in changes):
            opened = (
                deals(EXCHANGE).filter(key__in=[change.new.deal_id.key for change in opening]).order_by("date", "id")
            )
            doubts = (*self._doubts(opening), *self._gaps(opening), *self._desk.opened(list(opened), self.stamp))
            for warning in doubts:
                self.warn(warning)

    def _doubts(self, changes: Sequence[Change[DealRecord]]) -> Iterable[str]:
        """The register records what happened, so these do not refuse a deal."""
        for change in changes:
            new, market = change.new, self.markets.by_code[change.new.market]
            if new.day > market.day_at(self.stamp.at):
                yield _("Row {row}: {day} has not come yet.").format(row=change.row, day=new.day)
            for role, member in (("seller", new.seller), ("buyer", new.buyer)):
                if not self.markets.admits(market, self.members[member], role, new.day):
                    said = _("Row {row}: {member} does not have the role of {role} in this market on that day.")
                    yield said.format(row=change.row, member=member, role=word(role))
            buyer = self.members[new.buyer]
            if self.markets.is_resident(buyer, new.day) and (bar := self.markets.bar_to_buying(market, buyer, new.day)):
                yield _("Row {row}: the buyer is {member}.").format(row=change.row, member=new.buyer) + f" {bar}"

    def _stored_row(self, change: Change[DealRecord]) -> tuple[Any, ...]:
        new = change.new
        if new.group.key not in self._groups:
            facts = {"code": new.group.text, "key": new.group.key, "file_import": self.source}
            self._groups[new.group.key] = Group.objects.create(market=self.markets.by_code[new.market], **facts)
            self.warn(_("Row {row}: group {group} is new.").format(row=change.row, group=new.group))
        if new.terms not in self._terms_ids:
            self._terms_ids[new.terms] = Terms.objects.get_or_create(
                digest=new.terms.digest, defaults={"values": new.terms.values}
            )[0].pk
        return (
            new.deal_id.text,
            new.deal_id.key,
            change.old.revision + 1 if change.old else 1,
            new.day,
            self._groups[new.group.key].pk,
            new.segment,
            self.members[new.seller],
            self.members[new.buyer],
            new.price,
            new.quantity,
            new.currency,
            self._terms_ids[new.terms],
            str(new.sell_order or ""),
            str(new.buy_order or ""),
            self.source.pk,
            change.row,
        )

    def finish(self) -> None:
        if self._count > ANALYZE_AFTER_ROWS:
            analyze(Deal, Terms)


IMPORTERS = [DealImporter]
