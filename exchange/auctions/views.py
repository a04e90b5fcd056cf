"""What the portal, the console and the public pages show alike."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.urls import reverse

from exchange.auctions import routes, screen
from exchange.auctions.admission import OF_BUYERS
from exchange.auctions.clock import NOTICE_SECONDS
from exchange.auctions.content import TEXTS, label_of
from exchange.auctions.models import Auction, Order
from exchange.auctions.results import AuctionInfo, OrderInfo
from exchange.auctions.rules import RULEBOOKS
from exchange.auctions.rules.commands import CommandKind
from exchange.auctions.store import Stored
from exchange.console.pages import Button
from exchange.core.amounts import padded, padded_or_none
from exchange.core.grids import Grid, Linked, Shown
from exchange.core.labels import label, word
from exchange.core.tables import as_readable
from exchange.core.words import _, grouped
from exchange.markets.selectors import Markets
from exchange.members.viewers import Viewer


def title_of(row: Auction) -> str:
    return _("Auction {number}: {market}").format(number=row, market=word(row.market.code))


def _facts(values: dict[str, Any]) -> list[tuple[str, str]]:
    return [
        (label_of(name), as_readable(value, name, gap=None))
        for name, value in values.items()
        if value not in (None, "")
    ]


def auction_facts(row: Auction, *, is_live: bool = True) -> list[tuple[str, str]]:
    """Its parameters are told to all (Regulation of exchange trading in oil products, clause 3.6).

    `is_live` is for a page with the screen, which shows the state itself and is not public.
    """
    info = AuctionInfo.at(row, Markets())
    times = {f"{name}_by": at for name, at in vars(info.deadlines).items()} if info.deadlines else {}
    return _facts(
        {
            "state": None if row.started_at and is_live else row.state,
            "reason": row.reason if is_live else None,
            "planned_start": row.starts_at if times else None,
            **times,
            **vars(info.settings),
        }
    )


def start_of(row: Auction) -> datetime | str:
    return (row.started_at or _("when the auctioneer starts it")) if row.any_hour else row.starts_at


def auctions_grid(rows: Iterable[Auction], url_name: str) -> Grid:
    cells = ([Linked(title_of(row), reverse(url_name, args=[row.pk])), start_of(row), row.state] for row in rows)
    return Grid.of(["auction", "planned_start", "state"], cells)


def order_facts(info: OrderInfo) -> list[tuple[str, str]]:
    given = info.content
    figures = {
        "quantity": f"{grouped(padded(given.quantity, 0))} {info.unit}",
        "price": padded(given.price),
        "floor": padded_or_none(given.floor),
    }
    bases = "; ".join(f"{each.basis}: {grouped(padded(each.price))}" for each in given.other_bases)
    about = {"state": info.state, "reason": info.reason, "member": info.member, "role": info.side, "group": info.group}
    return _facts(
        about
        | figures
        | {"currency": given.currency, "other_bases": bases}
        | {name: getattr(given, name) for name in TEXTS}
    )


def attachment_links(info: OrderInfo) -> list[Button]:
    return [Button(label(f"{kind}_file"), routes.ORDER_FILE.url(info.number, kind)) for kind in info.attachments]


def orders_grid(rows: Iterable[Order], viewer: Viewer | None, url_name: str, title: str) -> Grid:
    def cells(info: OrderInfo) -> list[Shown]:
        given = info.content
        return [
            Linked(info.number, reverse(url_name, args=[info.number])),
            info.side,
            given.goods,
            padded(given.quantity, 0),
            padded(given.price),
            given.currency,
            given.basis,
            given.delivery,
            *((info.member, info.state) if viewer else ()),
        ]

    columns = [
        "order",
        "role",
        "goods",
        "quantity",
        "price",
        "currency",
        "basis",
        "delivery",
        *(("member", "state") if viewer else ()),
    ]
    return Grid.of(columns, (cells(OrderInfo.seen_by(row, viewer)) for row in rows), title)


def screen_context(
    row: Auction, stored: Stored, member: str | None, now: datetime, after: int = 0, trader: str = ""
) -> dict[str, Any]:
    seen = screen.screen(row, stored, member, now, after, trader)
    return {
        "auction": row,
        "screen": seen,
        "phase": phase_of(row, stored, member),
        "member_code": member,
        "next_periods": [(period, row.lengths[period]) for period in seen.next_periods],
        "notice_seconds": NOTICE_SECONDS,
        "period_left": seen.period_ends - (seen.suspended_at or 0),
        "length": int(seen.period_ends - seen.period_starts),
        "must_register": member
        and CommandKind.REGISTER in RULEBOOKS[stored.state.parameters.rulebook].PERIODS
        and not seen.registered,
        "is_admitted": member is None
        or member in row.buyers
        or any(lot.seller == member for lot in stored.state.lots.values()),
        "sells": bool(set(seen.actions) - {*OF_BUYERS, CommandKind.REGISTER}),
    }


def phase_of(row: Auction, stored: Stored, member: str | None) -> str:
    """When this changes, so may the buttons of every lot."""
    state = stored.state
    times = (state.period, state.period_starts, state.period_ends, state.time_is_up, state.is_stopping)
    traders = len(state.traders.get(member or "", ()))
    standing = (state.suspended_at, state.resumes_at, member in state.registered, traders)
    return "-".join(map(str, (*times, row.state, *standing)))
