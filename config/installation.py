"""Creating or upgrading the database, with what a new exchange starts from."""

from datetime import date

from django.core.management import call_command

from clearing.sessions.services import install_standard_parameters
from config.postgres.schema import create_if_empty
from exchange.calendars.models import Calendar
from exchange.calendars.services import copy_years
from exchange.core import guards
from exchange.core.locks import books_locked_across_transactions
from exchange.futures.services import install_standard_instruments
from exchange.markets.services import install_standard_markets
from fees.tariffs.services import install_standard_tariff

# The year of the specification, and of today's rouble.
STANDARD_TERMS_FROM = date(2016, 1, 1)


def install(*, today: date) -> None:
    """Adds only what is lacking, so staff's own changes stay."""
    with books_locked_across_transactions():
        create_if_empty()
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
        for model, guard in guards.switched_off():
            guard.install(model)
            guard.enable(model)
        for calendar in Calendar:
            copy_years(calendar=calendar, years=range(STANDARD_TERMS_FROM.year, today.year + 2))
        install_standard_instruments(effective_from=STANDARD_TERMS_FROM)
        install_standard_tariff(effective_from=STANDARD_TERMS_FROM)
        install_standard_parameters(effective_from=STANDARD_TERMS_FROM)
        install_standard_markets(effective_from=STANDARD_TERMS_FROM)
