"""The commodity markets as of today: past deals, a corridor in force, collateral, and contracts that wait."""

from datetime import date, time, timedelta
from decimal import Decimal
from pathlib import Path

from django.utils import timezone

from config.demo import auctions, coal, signers
from config.demo.bank_files import Payment, kazakh_client_bank
from config.demo.commodity_files import DEAL_COLUMNS, GROUPS, ROLES, history, markets
from config.demo.files import File, Row
from config.demo.firms import COLLATERAL_IBAN, MEMBERS
from config.demo.loading import load, load_statement, stamp_on
from exchange.calendars.models import Calendar
from exchange.calendars.rules import ONE_DAY, SATURDAY
from exchange.calendars.selectors import stored_calendar
from exchange.coal import selectors as coal_selectors
from exchange.core.stamp import Stamp
from exchange.corridors import calculating
from exchange.corridors import services as corridors
from exchange.corridors.inputs import Inputs
from exchange.corridors.rules import Method

MONTH = timedelta(days=30)
STUDIED = timedelta(days=89)  # The deals that had been made when the corridor was calculated.
NOTICE = timedelta(days=14)  # It holds the corridor's working days of notice, even at the New Year.
DEPOSITS = {"M1": 250_000, "M2": 250_000, "M3": 290_000}  # KZT.
PERFORMANCE = ("В течение 30 дней", "Предоплата 100%")  # The open deals' time of delivery and terms of payment.


def set_up(keys: Path, stamp: Stamp) -> None:
    today = timezone.localdate(stamp.at)
    # Starting on one day of the week gives the same deals every time, and so samples that are large enough.
    first = today - STUDIED - NOTICE
    first -= timedelta((first.weekday() - SATURDAY) % 7)
    deals, studied = list(history(first, today - ONE_DAY)), len(list(history(first, first + STUDIED - ONE_DAY)))
    earlier = stamp_on(first + STUDIED, time(11), now=stamp.at)
    load(markets(first) | {"deals": File(DEAL_COLUMNS, deals[:studied])}, earlier, history=True)
    signers.register(keys, earlier)
    _take_deposits(earlier)
    _publish_corridor(earlier)
    corridors.advance(stamp=stamp)
    load({"deals": File(DEAL_COLUMNS, deals[studied:])}, stamp, history=True)
    open_deals = _open_deals(today, coal_selectors.day_at(stamp.at))
    load({"deals": File(f"{DEAL_COLUMNS},delivery,payment", open_deals)}, stamp)
    coal.set_up(stamp)


def offer_trading(keys: Path, stamp: Stamp) -> None:
    """Auctions and coal sessions to take part in, in place of any that have ended."""
    auctions.offer_auctions(stamp)
    of_others = signers.unsigned_reports()
    coal.offer_sessions(stamp)
    signers.sign_reports(signers.unsigned_reports() - of_others, keys, stamp)


def _take_deposits(stamp: Stamp) -> None:
    day = timezone.localdate(stamp.at)
    paid = [
        Payment(str(number), day, Decimal(DEPOSITS[code]), MEMBERS[code].name, f"Биржевое обеспечение, участник {code}")
        for number, code in enumerate(ROLES, 1)
    ]
    load_statement(kazakh_client_bank(paid, Decimal(0), COLLATERAL_IBAN), stamp, collateral=True)


def _publish_corridor(stamp: Stamp) -> None:
    day, width = timezone.localdate(stamp.at), Method.PERCENT_15
    period, base = (day - MONTH, day - ONE_DAY), (day - 2 * MONTH - ONE_DAY, day - MONTH - ONE_DAY)
    inputs = Inputs("BIRCH-12", *period, width, width, *base, drop_outliers=True)
    calculation = calculating.calculate(inputs=inputs, stamp=stamp)
    first_day = stored_calendar(Calendar.BELARUS).after(day, 4)
    number = corridors.draft(calculation=calculation.pk, first_day=first_day, stamp=stamp).pk
    corridors.approve(number=number, stamp=stamp)
    corridors.publish(number=number, stamp=stamp)


def _open_deals(today: date, in_almaty: date) -> list[Row]:
    """Each opens a contract whose first term is running."""
    deals = (
        ("D1", in_almaty, "COAL-D", "M2", "7650.00", 690),
        ("D2", today, "BIRCH-12", "M2", "428.50", 96),
        ("D3", stored_calendar(Calendar.BELARUS).before(today), "DIESEL-K5", "M3", "718.00", 600),
    )
    return [
        (code, day, market, "exchange", group, "M1", buyer, price, quantity, currency, basis, *PERFORMANCE)
        for code, day, group, buyer, price, quantity in deals
        for market, _name, _unit, currency, _usual, basis in [GROUPS[group]]
    ]
