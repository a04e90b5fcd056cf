"""Prometheus metrics. Each is read from the database as it is asked for, so any web process gives the same."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime

from django.db.models import Count, Max, Sum
from django.http import HttpResponse
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric, SummaryMetricFamily
from prometheus_client.registry import Collector
from rest_framework.request import Request

from clearing.bank import selectors as bank
from clearing.calls.selectors import overdue_count
from clearing.collateral import selectors as collateral
from clearing.funds.models import Withdrawal
from clearing.schedule.models import Heartbeat
from clearing.schedule.rules import last_due_day
from clearing.sessions import selectors as sessions
from clearing.sessions.models import Duration
from clearing.sessions.services import due_days, next_session_day
from contracts.fulfilment import deal_reports
from contracts.registry import selectors as contracts
from exchange.api.views import ApiView
from exchange.approvals.models import Proposal
from exchange.core.stamp import Stamp
from exchange.feeds.models import Feed
from exchange.feeds.selectors import last_success
from exchange.feeds.services import base_url
from exchange.marketdata.models import Fixing, Rate
from exchange.notices.services import unsent
from exchange.tokens.rules import Scope

NEVER = float("inf")  # So that an alert on an age also fires for what has never happened.


class Metrics(ApiView):
    scopes, exchange_only, heavy = {"get": [Scope.READ]}, True, True

    @extend_schema(exclude=True)
    def get(self, request: Request) -> HttpResponse:
        return HttpResponse(generate_latest(_Books(self.stamp)), content_type=CONTENT_TYPE_PLAIN_0_0_4)


class _Books(Collector):
    def __init__(self, stamp: Stamp) -> None:
        self._stamp, self._now = stamp, timezone.localtime(stamp.at)

    def collect(self) -> Iterator[Metric]:
        yield from self._session_times()
        feeds = {feed.value: self._age(last_success(feed)) for feed in filter(base_url, Feed)}
        yield _by("feed", "troy_feed_age_seconds", "Since a feed was last read without an error.", feeds)
        yield _by(
            "subject", "troy_market_data_age_days", "Since the date of the latest stored value.", self._data_ages()
        )
        heard = Heartbeat.objects.values_list("at", flat=True).first()
        yield GaugeMetricFamily("troy_schedule_age_seconds", "Since a worker last took a tick.", self._age(heard))
        yield _by("kind", "troy_overdue_items", "What has passed its term.", self._overdue())
        yield _by("kind", "troy_waiting_items", "What waits for staff, or for the mail server.", self._waiting())

    def _age(self, moment: datetime | None) -> float:
        return (self._now - moment).total_seconds() if moment else NEVER

    def _session_times(self) -> Iterator[Metric]:
        sums = Duration.objects.aggregate(count=Count("pk"), total=Sum("milliseconds", default=0))
        yield SummaryMetricFamily(
            "troy_session_duration_seconds", "Of all clearing sessions.", sums["count"], sums["total"] / 1_000
        )
        if last := Duration.objects.order_by("pk").last():
            yield GaugeMetricFamily(
                "troy_last_session_duration_seconds", "Of the latest one.", last.milliseconds / 1_000
            )

    def _data_ages(self) -> dict[str, float]:
        latest: dict[str, date | None] = {"USD/BYN": Rate.objects.aggregate(last=Max("date"))["last"]}
        latest |= dict(Fixing.objects.values_list("instrument__code").annotate(Max("date")))
        return {subject: (self._now.date() - day).days if day else NEVER for subject, day in latest.items()}

    def _overdue(self) -> dict[str, float]:
        cut_off, latest = sessions.fixing_cut_off(self._now.date()), sessions.latest_session()
        days = (
            due_days(through=last_due_day(now=self._now, cut_off=cut_off), stamp=self._stamp)
            if cut_off and next_session_day()
            else []
        )
        return {
            "sessions": len(days),
            "margin_calls": overdue_count(latest) if latest else 0,
            "contracts": contracts.open_counts(self._now).overdue,
            "refunds": collateral.payment_counts(self._now).overdue,
        }

    def _waiting(self) -> dict[str, float]:
        return {
            "approvals": Proposal.objects.filter(state=Proposal.State.PENDING).count(),
            "withdrawals": Withdrawal.objects.filter(state=Withdrawal.State.PENDING).count(),
            "bank_payments": bank.queue().count(),
            "deal_reports": deal_reports.unsigned().count(),
            "mail": unsent(self._now).count(),
        }


def _by(label: str, name: str, summary: str, values: Mapping[str, float]) -> Metric:
    family = GaugeMetricFamily(name, summary, labels=[label])
    for each, value in values.items():
        family.add_metric([each], value)
    return family
