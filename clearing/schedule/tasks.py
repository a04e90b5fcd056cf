from celery import shared_task
from django.utils import timezone

from clearing.schedule import runs, services
from exchange.core.stamp import Stamp
from exchange.feeds.models import Feed
from exchange.feeds.services import base_url, fetch_feed


@shared_task(name="troy.advance")
def advance() -> None:
    services.advance(now=timezone.now())


@shared_task(name="troy.perform_runs")
def perform_runs() -> None:
    runs.perform_runs(now=timezone.now())


@shared_task(name="troy.fetch")
def fetch(actor: str) -> None:
    for feed in filter(base_url, Feed):
        fetch_feed(feed=feed, stamp=Stamp(actor, timezone.now()))
