"""Every kind of file that Troy imports, and every report that it prints."""

from typing import Any

from clearing.bank import reports as bank
from clearing.billing import reports as billing
from clearing.calls import reports as calls
from clearing.cash.importers import CashImporter
from clearing.collateral import reports as collateral
from clearing.collateral.importers import DepositImporter
from clearing.funds import reports as funds
from clearing.ledger import reports as ledger
from clearing.sessions import reports as sessions
from clearing.sessions.importers import ParametersImporter
from contracts.fulfilment import reports as fulfilment
from contracts.fulfilment.importers import PrepaymentImporter
from contracts.registry import reports as registry
from contracts.signatures import reports as signatures
from exchange.auctions import reports as auctions
from exchange.audit import reports as audit
from exchange.calendars import reports as calendars
from exchange.calendars.importers import CalendarImporter
from exchange.coal import reports as coal
from exchange.coal.importers.instruments import BasePriceImporter, SpecificationImporter
from exchange.coal.importers.participants import BuyerImporter, ProducerImporter
from exchange.coal.importers.plans import PlanImporter
from exchange.corridors import reports as corridors
from exchange.deals import reports as deals
from exchange.deals.importers import DealImporter
from exchange.feeds import reports as feeds
from exchange.futures import reports as futures
from exchange.futures.importers.instruments import InstrumentImporter
from exchange.futures.importers.limits import LimitImporter
from exchange.futures.importers.market_makers import MarketMakerImporter
from exchange.futures.importers.series import SeriesImporter
from exchange.indices import reports as indices
from exchange.intake.importer import Importer
from exchange.marketdata import reports as marketdata
from exchange.marketdata.importers.fixings import FixingImporter
from exchange.marketdata.importers.prices import PriceImporter
from exchange.marketdata.importers.rates import RateImporter
from exchange.markets import reports as markets
from exchange.markets.importers import GroupImporter, MarketImporter, RoleImporter
from exchange.members import reports as members
from exchange.members.importers import AccountImporter, MemberImporter
from exchange.tokens import reports as tokens
from exchange.trades import reports as trades
from exchange.trades.importers import TradeImporter
from exchange.users import reports as users
from fees.tariffs import reports as tariffs
from fees.tariffs.importers import TariffImporter

# The daily kinds come first, in an order in which each finds what it refers to.
_IMPORTERS: tuple[type[Importer[Any]], ...] = (
    *(AccountImporter, SeriesImporter, LimitImporter, MarketMakerImporter, RateImporter, FixingImporter),
    *(CashImporter, TradeImporter, PriceImporter),
    *(MemberImporter, CalendarImporter, InstrumentImporter, TariffImporter, ParametersImporter),
    *(MarketImporter, GroupImporter, RoleImporter, DepositImporter, DealImporter),
    *(ProducerImporter, BuyerImporter, SpecificationImporter, BasePriceImporter, PlanImporter, PrepaymentImporter),
)
IMPORTERS = {importer.kind: importer for importer in _IMPORTERS}

REPORTS = {
    report.name: report
    for report in (
        *(futures.SERIES, sessions.MARGINS, sessions.BALANCES, calls.CALLS, calls.AMOUNTS_DUE, sessions.SETTLEMENTS),
        *(sessions.SESSIONS, sessions.OVER_LIMIT, sessions.ACCEPTED_HOLDS, ledger.LEDGER, trades.TRADES),
        *(members.ACCOUNTS, futures.LIMITS, futures.MARKET_MAKERS, marketdata.RATES, marketdata.FIXINGS),
        *(calendars.CALENDAR, futures.INSTRUMENTS, tariffs.TARIFFS, sessions.PARAMETERS),
        *(marketdata.PRICES, sessions.TRANSFERS, sessions.REVERSALS, members.MEMBERS),
        *(billing.INVOICES, funds.WITHDRAWALS, bank.BANK, bank.UNMATCHED, bank.RECONCILIATION, tokens.TOKENS),
        *(
            deals.DEALS,
            auctions.AUCTIONS,
            auctions.ORDERS,
            corridors.CORRIDORS,
            corridors.ACTIVITY,
            indices.INDICES,
            registry.CONTRACTS,
            registry.BREACHES,
            collateral.COLLATERAL,
            collateral.HOLDS,
            collateral.REFUNDS,
        ),
        *(
            coal.SESSIONS,
            coal.ORDERS,
            coal.PLANS,
            coal.OFFERINGS,
            coal.BREACHES,
            fulfilment.DEALS,
            fulfilment.SHIPMENTS,
        ),
        *(fulfilment.PREPAYMENTS, coal.OTC, coal.SPECIFICATIONS, coal.BASE_PRICES, coal.PRODUCERS, coal.ACCREDITATIONS),
        *(markets.MARKETS, markets.GROUPS, markets.ROLES, signatures.CERTIFICATES),
        *(feeds.FETCHES, feeds.ALERTS, users.USERS, audit.AUDIT),
    )
}
