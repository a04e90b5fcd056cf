from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from exchange.core.codes import Code
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake import dates, texts
from exchange.intake.dated import EFFECTIVE_FROM
from exchange.intake.header import Column, Layout
from exchange.intake.importer import Change, Importer, R, Record
from exchange.intake.numbers import Number
from exchange.markets.columns import CURRENCY, EXCHANGE_SHARE, GROUP, MARKET, country
from exchange.markets.models import STANDARD_SHARE, Admission, Group, Market, MarketTerms
from exchange.markets.selectors import Markets
from exchange.markets.services import MAX_TERM_DAYS
from exchange.members.importers import MEMBER
from exchange.members.selectors import MemberIds

_DAYS = Number(places=0, most=MAX_TERM_DAYS)
_BUYERS = texts.Keyword(
    {
        "no-residents": ("no-residents", "кроме резидентов"),
        "non-residents": ("non-residents", "только нерезиденты"),
        "anyone": ("anyone", "все"),
    }
)


class OfMarkets(Importer[R]):
    @cached_property
    def markets(self) -> Markets:
        return Markets()

    @cached_property
    def members(self) -> MemberIds:
        return MemberIds()


@dataclass(frozen=True, slots=True)
class TermsRecord(Record):
    market: str
    effective_from: date
    seller_days: int
    buyer_days: int
    registration_days: int
    collateral_percent: Decimal
    currency: str
    deposit_days: int
    refund_days: int
    notional_price: Decimal | None
    least_deals: int
    notice_days: int
    exchange_share: Decimal = Decimal(STANDARD_SHARE)
    admitted_buyers: str = ""

    @property
    def key(self) -> tuple[str, date]:
        return self.market, self.effective_from


class MarketImporter(OfMarkets[TermsRecord]):
    kind = "markets"
    succeeds_by = "effective_from"
    record_type = TermsRecord
    layouts = (
        Layout(
            (
                MARKET,
                EFFECTIVE_FROM,
                Column("seller_days", _DAYS, ("срок продавца",)),
                Column("buyer_days", _DAYS, ("срок покупателя",)),
                Column("registration_days", _DAYS, ("срок регистрации",)),
                Column("collateral_percent", Number(places=4, least=0, most=100), ("процент обеспечения",)),
                CURRENCY,
                Column("deposit_days", Number(places=0, least=0, most=MAX_TERM_DAYS), ("срок внесения",)),
                Column("refund_days", _DAYS, ("срок возврата",)),
                Column("notional_price", Number(often_thousands=True), ("условная цена",), optional=True),
                Column("least_deals", Number(places=0, most=10_000), ("минимум сделок",), optional=True, default=3),
                Column("notice_days", _DAYS, ("срок уведомления",), optional=True, default=3),
                replace(EXCHANGE_SHARE, default=Decimal(STANDARD_SHARE)),
                Column("admitted_buyers", _BUYERS, ("допуск покупателей",), optional=True, default=""),
            )
        ),
    )

    def stored(self, records: Sequence[TermsRecord]) -> Iterable[TermsRecord]:
        rows = MarketTerms.objects.values("id", *self.layouts[0].names)
        return (self.record(row | {"market": self.markets.by_id[row["market"]].code}) for row in rows)

    def check(self, new: TermsRecord, old: TermsRecord | None) -> None:
        if new.collateral_percent and new.notional_price is None and self.markets.by_code[new.market].has_premiums:
            raise Refused(_("prices in this market may be premiums, so collateral needs a notional_price"))
        if new.admitted_buyers and new.market != Market.Code.PLYWOOD:
            raise Refused(_("admitted_buyers is for plywood; the other markets' regulations say who may buy"))

    def store(self, changes: Sequence[Change[TermsRecord]]) -> None:
        def fields(new: TermsRecord) -> dict[str, Any]:
            return {name: getattr(new, name) for name in self.layouts[0].names} | {
                "market": self.markets.by_code[new.market]
            }

        self.save(MarketTerms, changes, fields)


@dataclass(frozen=True, slots=True)
class GroupRecord(Record):
    group: Code
    market: str
    name: str
    unit: str

    @property
    def key(self) -> Code:
        return self.group


class GroupImporter(OfMarkets[GroupRecord]):
    kind = "groups"
    record_type = GroupRecord
    layouts = (
        Layout(
            (
                GROUP,
                MARKET,
                Column("name", texts.text, ("наименование", "название")),
                Column("unit", texts.text, ("единица измерения", "ед. изм."), optional=True, default=""),
            )
        ),
    )

    def stored(self, records: Sequence[GroupRecord]) -> Iterable[GroupRecord]:
        rows = Group.objects.select_related("market")
        return (GroupRecord(Code.of(row.code), row.market.code, row.name, row.unit, id=row.pk) for row in rows)

    def gives_way(self, old: GroupRecord) -> bool:
        return not old.name  # A deal made it, knowing only its code.

    def check(self, new: GroupRecord, old: GroupRecord | None) -> None:
        if old and old.market != new.market:
            raise Refused(in_another_market(old.group, old.market))

    def store(self, changes: Sequence[Change[GroupRecord]]) -> None:
        def fields(new: GroupRecord) -> dict[str, Any]:
            market = self.markets.by_code[new.market]
            return {"code": new.group.text, "key": new.group.key, "market": market, "name": new.name, "unit": new.unit}

        self.save(Group, changes, fields)


def in_another_market(group: object, market: str) -> str:
    return _("group {group} belongs to the market {market}").format(group=group, market=market)


@dataclass(frozen=True, slots=True)
class RoleRecord(Record):
    member: Code
    market: str
    role: str
    first_day: date
    last_day: date | None
    country: str

    @property
    def key(self) -> tuple[Code, str, str, date]:
        return self.member, self.market, self.role, self.first_day


class RoleImporter(OfMarkets[RoleRecord]):
    kind = "roles"
    record_type = RoleRecord
    layouts = (
        Layout(
            (
                MEMBER,
                MARKET,
                Column(
                    "role",
                    texts.Keyword({"seller": ("seller", "продавец"), "buyer": ("buyer", "покупатель")}),
                    ("роль",),
                ),
                Column("from", dates.day, ("с", "дата начала"), field="first_day"),
                Column("to", dates.day, ("по", "дата окончания"), optional=True, field="last_day"),
                Column("country", country, ("страна",), optional=True, default=""),
            )
        ),
    )

    def stored(self, records: Sequence[RoleRecord]) -> Iterable[RoleRecord]:
        for row in Admission.objects.select_related("member", "market"):
            yield RoleRecord(
                Code.of(row.member.code), row.market.code, row.role, row.first_day, row.last_day, row.country, id=row.pk
            )

    def check(self, new: RoleRecord, old: RoleRecord | None) -> None:
        self.members[new.member]
        if new.last_day and new.last_day < new.first_day:
            raise Refused(_("the role ends before it starts"))

    def store(self, changes: Sequence[Change[RoleRecord]]) -> None:
        def fields(new: RoleRecord) -> dict[str, Any]:
            whose = {"member_id": self.members[new.member], "market": self.markets.by_code[new.market]}
            return {
                **whose,
                "role": new.role,
                "first_day": new.first_day,
                "last_day": new.last_day,
                "country": new.country,
            }

        self.save(Admission, changes, fields)


IMPORTERS = [MarketImporter, GroupImporter, RoleImporter]
