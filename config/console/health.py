from django.db import DatabaseError
from django.http import HttpRequest, JsonResponse
from django.utils import timezone
from django.views.decorators.cache import never_cache

from clearing.schedule.selectors import schedule_is_alive
from config.serving.broker import answers, broker_url
from exchange.core.errors import Refused


@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    """503 without the database. A balancer should keep a web server whose schedule is down, so a silent
    broker or schedule fails only `/healthz?strict`, which is for monitoring."""
    try:
        parts = {"database": True, "schedule": schedule_is_alive(timezone.now())}
    except (DatabaseError, Refused):
        parts = {"database": False, "schedule": False}
    parts["broker"] = answers(broker_url())
    status = "ok" if all(parts.values()) else "degraded" if parts["database"] else "down"
    healthy = status == "ok" or (status == "degraded" and "strict" not in request.GET)
    return JsonResponse({"status": status, **parts}, status=200 if healthy else 503)
