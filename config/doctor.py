"""What `troy doctor` tries. It stores nothing and sends no mail."""

import shutil
import ssl
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from enum import StrEnum
from functools import partial
from smtplib import SMTP, SMTPAuthenticationError, SMTPSenderRefused
from typing import cast

from django.conf import settings
from django.core.mail.backends.smtp import EmailBackend
from django.db import DatabaseError, connection
from django.utils import timezone

from clearing.schedule.selectors import schedule_is_alive
from config.serving import broker
from config.serving.parts import WEB_THREADS, WORKER_PROCESSES
from contracts.signatures import selectors as signatures
from exchange.audit.models import Event
from exchange.core.commands import require_schema
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.feeds import client, rules
from exchange.feeds.models import Feed
from exchange.feeds.services import FIXINGS_FROM, base_url, fixing_url
from exchange.notices.services import cause_of, refused, unsent

OLDEST_POSTGRESQL, NEWEST_POSTGRESQL = 15, 18
MOST_SKEW = timedelta(seconds=5)
MOST_SKEW_OF_FEED = timedelta(minutes=2)  # A cache on the way may have kept the reply for a while.
BACKUP_EVERY = timedelta(hours=26)  # A day, and time for the next one to finish.
FRESH_FEED = timedelta(days=7)
LEAST_FREE_GB, LEAST_FREE_PERCENT = 2, 5


class Grade(StrEnum):
    GOOD = "ok"
    WARNING = "warning"
    FAULT = "fault"


@dataclass(frozen=True)
class Finding:
    part: str
    grade: Grade
    said: str  # What was found and, unless it is good, what to do.


Found = Iterator[tuple[Grade, str]]


class Doctor:
    def __init__(self) -> None:
        self._has_books = False
        self._clocks: dict[str, tuple[timedelta, timedelta]] = {}  # How far each is ahead, and how far it may be.

    def findings(self) -> Iterator[Finding]:
        """The database and the feeds go before the clock, which is set against theirs."""
        trials: dict[str, Callable[[], Found]] = {
            "database": self._database,
            "broker": self._broker,
            "schedule": self._schedule,
            "mail": self._mail,
            "feeds": self._feeds,
            "signatures": self._signatures,
            "clock": self._clock,
            "disk": self._disk,
            "backup": self._backup,
            "proxy": self._proxy,
        }
        for part, trial in trials.items():
            yield from (Finding(part, grade, said) for grade, said in trial())

    def _database(self) -> Found:
        try:
            with connection.cursor() as cursor:
                cursor.execute(
                    "SELECT current_setting('server_encoding'), current_setting('fsync'), pg_is_in_recovery(), "
                    "current_setting('max_connections')::integer, clock_timestamp()"
                )
                encoding, fsync, is_standby, connections, now = cursor.fetchone()
            self._clocks[_("the database")] = (now - timezone.now(), MOST_SKEW)
            require_schema(current=True)
        except DatabaseError as error:
            said = _("It does not answer: {cause}. Check DATABASE_URL, and that the server is running.")
            yield Grade.FAULT, said.format(cause=" ".join(str(error).split()).rstrip("."))
            return
        except Refused as refusal:
            yield Grade.FAULT, str(refusal)
            return
        self._has_books, link = True, connection.connection
        version, needed = (
            link.info.server_version // 10_000,
            WEB_THREADS + 1 + settings.TROY_WAITING_WRITES + 2 * WORKER_PROCESSES,
        )
        is_open = not (link.pgconn.ssl_in_use or link.info.host.startswith(("/", "127.", "::1", "localhost")))
        problems = [
            (
                version < OLDEST_POSTGRESQL,
                Grade.FAULT,
                _("Troy needs PostgreSQL {oldest} or later. Upgrade the server."),
            ),
            (
                version > NEWEST_POSTGRESQL,
                Grade.WARNING,
                _("`troy backup` reads PostgreSQL up to {newest}. Use the server's own pg_dump."),
            ),
            (encoding != "UTF8", Grade.FAULT, _("It is not in UTF-8. Restore a backup into a database that is.")),
            (is_standby, Grade.FAULT, _("It is a read-only standby. Point DATABASE_URL at the primary.")),
            (fsync != "on", Grade.WARNING, _("fsync is off, so a power cut can lose cleared days. Turn it on.")),
            (
                connections < needed,
                Grade.WARNING,
                _("It takes {most} connections, and Troy may need {needed}. Raise max_connections."),
            ),
            (is_open, Grade.WARNING, _("The connection is not encrypted. Add sslmode=verify-full to DATABASE_URL.")),
        ]
        facts = {"oldest": OLDEST_POSTGRESQL, "newest": NEWEST_POSTGRESQL, "most": connections, "needed": needed}
        found = [(grade, said.format(**facts)) for applies, grade, said in problems if applies]
        yield from found or [
            (Grade.GOOD, _("PostgreSQL {version} answers, and is up to date.").format(version=version))
        ]

    def _broker(self) -> Found:
        fault = broker.fault_of(broker.broker_url())
        if fault and settings.REDIS_URL:
            said = _(
                "It does not answer: {cause}. Check REDIS_URL. For a private authority, add ssl_ca_certs=FILE to it."
            )
            yield Grade.FAULT, said.format(cause=fault.rstrip("."))
        elif fault:
            yield Grade.WARNING, _("The embedded broker is not running. `troy serve` starts it.")
        elif "ssl_cert_reqs=none" in broker.with_checked_certificate(settings.REDIS_URL):
            yield Grade.WARNING, _("Its certificate is not checked. Take ssl_cert_reqs out of REDIS_URL.")
        else:
            yield Grade.GOOD, _("It answers.")

    def _schedule(self) -> Found:
        if self._has_books and schedule_is_alive(timezone.now()):
            yield Grade.GOOD, _("A worker takes its ticks.")
        elif self._has_books:
            yield Grade.WARNING, _("It is not running, so no day clears by itself. Start `troy serve`.")

    def _mail(self) -> Found:
        if not settings.EMAIL_HOST:
            yield Grade.WARNING, _("No mail is sent, so nobody is told of calls or holds. Set TROY_SMTP_URL.")
            return
        try:
            with EmailBackend() as backend:
                _offer_sender(cast(SMTP, backend.connection))
        except OSError as failure:
            advice = (
                _("Check the user and the password in TROY_SMTP_URL.")
                if isinstance(failure, SMTPAuthenticationError)
                else _("Check TROY_MAIL_FROM, and whether the server wants a user or smtp+tls://.")
                if isinstance(failure, SMTPSenderRefused)
                else _("For a private authority, name its certificate in SSL_CERT_FILE.")
                if isinstance(failure, ssl.SSLCertVerificationError)
                else _("Check the scheme, the host and the port in TROY_SMTP_URL.")
            )
            yield (
                Grade.FAULT,
                _("The server does not take mail: {cause}.").format(cause=cause_of(failure).rstrip(".")) + f" {advice}",
            )
            return
        now = timezone.now()
        if self._has_books and (count := refused(now).count() + unsent(now).exclude(error="").count()):
            yield (
                Grade.WARNING,
                _("Mail that was refused or is stuck: {count}. See Logs, Mail in the console.").format(count=count),
            )
        else:
            yield Grade.GOOD, _("The server takes mail from {sender}.").format(sender=settings.DEFAULT_FROM_EMAIL)

    def _feeds(self) -> Found:
        today = timezone.localdate()
        if url := base_url(Feed.NATIONAL_BANK):
            *_earlier, path = rules.rate_paths(first=today - 2 * FRESH_FEED, last=today)
            yield self._feed("USD/BYN", url + path, rules.official_rates, {}, "TROY_NBRB_URL")
        else:
            yield Grade.WARNING, _("Rates are not fetched, so staff must enter them. Set TROY_NBRB_URL.")
        if not base_url(Feed.LBMA):
            yield Grade.WARNING, _("Fixings are not fetched, so staff must enter them. Set TROY_LBMA_URL.")
        for asset in settings.TROY_LBMA_PATHS if base_url(Feed.LBMA) else ():
            parse, names = (
                partial(rules.lbma_fixings, since=FIXINGS_FROM),
                "TROY_LBMA_URL, TROY_LBMA_PATHS, TROY_LBMA_HEADERS",
            )
            yield self._feed(asset, fixing_url(asset), parse, settings.TROY_LBMA_HEADERS, names)

    def _feed(
        self, subject: str, url: str, parse: Callable[[bytes], dict[date, Decimal]], headers: dict[str, str], names: str
    ) -> tuple[Grade, str]:
        try:
            values, sent_at = client.try_once(url, parse=parse, headers=headers)
        except client.FetchFailed as failure:
            return Grade.FAULT, f"{subject}: {failure} " + _("Check {settings}.").format(settings=names)
        if sent_at:
            self._clocks[_("a feed")] = (sent_at - datetime.now(UTC), MOST_SKEW_OF_FEED)
        if (newest := max(values, default=date.min)) < timezone.localdate() - FRESH_FEED:
            return Grade.WARNING, _(
                "{subject}: the feed answers, but has nothing of the last week. Ask its publisher."
            ).format(subject=subject)
        return Grade.GOOD, _("{subject}: the feed answers, up to {day}.").format(subject=subject, day=newest)

    def _signatures(self) -> Found:
        """Silent while nothing is wrong, since an exchange with only futures has none."""
        if settings.TROY_VERIFIER and not shutil.which(program := settings.TROY_VERIFIER[0]):
            yield Grade.FAULT, _("{program} cannot be run. Check TROY_VERIFIER.").format(program=program)
        if self._has_books:
            yield from ((Grade.FAULT, signatures.damage_warning(row)) for row in signatures.damaged_authorities())
            yield from ((Grade.WARNING, signatures.address_warning(row)) for row in signatures.failing_addresses())

    def _clock(self) -> Found:
        said = _(
            "It is {seconds} s off the clock of {whose}. Cut-offs and auctions rest on it, so turn on NTP everywhere."
        )
        off = [
            (whose, round(abs(ahead.total_seconds())))
            for whose, (ahead, most) in self._clocks.items()
            if abs(ahead) > most
        ]
        yield from ((Grade.FAULT, said.format(seconds=seconds, whose=whose)) for whose, seconds in off)
        if self._clocks and not off:
            yield Grade.GOOD, _("It agrees with the clock of {whose}.").format(whose=", ".join(self._clocks))

    def _disk(self) -> Found:
        total, _used, free = shutil.disk_usage(settings.TROY_HOME)
        said = _("{free} GB are free in {folder}.").format(free=free >> 30, folder=settings.TROY_HOME)
        if free >= LEAST_FREE_GB << 30 and 100 * free >= LEAST_FREE_PERCENT * total:
            yield Grade.GOOD, said
        else:
            yield (
                Grade.FAULT if free < LEAST_FREE_GB << 30 else Grade.WARNING,
                f"{said} " + _("Make room: a full disk stops clearing."),
            )

    def _backup(self) -> Found:
        if not self._has_books:
            return
        latest = Event.objects.filter(action="backup.made").order_by("id").last()
        said = _("The last was made at {at}.").format(at=latest.at) if latest else _("None has been made.")
        if latest and timezone.now() - latest.at <= BACKUP_EVERY:
            yield Grade.GOOD, said
        else:
            yield (
                Grade.WARNING,
                f"{said} " + _("Run `troy backup FILE` every day, and keep the file on another machine."),
            )

    def _proxy(self) -> Found:
        if settings.TROY_URL.startswith("https://") and not settings.TROY_PROXIES:
            yield Grade.WARNING, _("All visitors share the proxy's rate limit. Name its address in TROY_PROXIES.")


def _offer_sender(server: SMTP) -> None:
    """Goes as far as a mail can go without one being sent."""
    server.ehlo_or_helo_if_needed()
    code, reply = server.mail(settings.DEFAULT_FROM_EMAIL)
    if code >= 400:
        raise SMTPSenderRefused(code, reply, settings.DEFAULT_FROM_EMAIL)
    server.rset()
