from argparse import ArgumentParser
from typing import Any

from exchange.core.commands import TroyCommand
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.feeds.models import Feed
from exchange.feeds.selectors import alert_sentence
from exchange.feeds.services import fetch_feed
from exchange.intake.arguments import day_argument

FEEDS = {"rates": Feed.NATIONAL_BANK, "fixings": Feed.LBMA}


class Command(TroyCommand):
    help = _("Read rates from TROY_NBRB_URL, or fixings from TROY_LBMA_URL. A stored value is never overwritten.")
    examples = ("troy fetch rates", "troy fetch rates --from 2025-01-01", "troy fetch fixings")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("what", choices=list(FEEDS))
        parser.add_argument(
            "--from",
            dest="since",
            metavar="DATE",
            type=day_argument,
            help=_("default: two weeks before the latest session"),
        )

    def handle(self, *args: Any, **options: Any) -> None:
        fetched = fetch_feed(feed=FEEDS[options["what"]], stamp=self.stamp(), since=options["since"])
        if fetched.added or fetched.known or not fetched.failures:
            self.stdout.write(
                _("{added} added, {known} already stored.").format(added=fetched.added, known=fetched.known)
            )
        for alert in fetched.alerts:
            self.say(_("Alert: {text}").format(text=alert_sentence(alert)))
        for asset in fetched.without_path:
            self.say(_("{asset} was not read: it has no path in TROY_LBMA_PATHS.").format(asset=asset))
        if fetched.failures:
            raise Refused("\n".join([*fetched.failures, _("Try again later, or import a file.")]))
