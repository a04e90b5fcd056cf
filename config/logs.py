"""Logs are JSON, one object a line, on standard error."""

import logging
import time
from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse

log = logging.getLogger("troy.web")


def configuration(level: str) -> dict[str, Any]:
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {
            "json": {
                "()": "pythonjsonlogger.json.JsonFormatter",
                "fmt": "{levelname}{name}{message}",
                "style": "{",
                "rename_fields": {"levelname": "level", "name": "logger", "message": "event"},
                "timestamp": "time",
                "json_ensure_ascii": False,
            }
        },
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
        "root": {"handlers": ["stderr"], "level": "WARNING"},
        "loggers": {
            "troy": {"level": level},
            # They log a trace for each signature that fails, which is a user's mistake and is told to the user.
            **{name: {"level": "CRITICAL"} for name in ("pyhanko", "pyhanko_certvalidator")},
            # Django's own handlers would mail its errors to nobody; Granian's would write plain text.
            **{name: {"handlers": [], "level": "ERROR", "propagate": True} for name in ("django", "axes", "_granian")},
        },
    }


def log_requests(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        started = time.monotonic()
        response = get_response(request)
        facts = {
            "method": request.method,
            "path": request.path,
            "status": response.status_code,
            "ms": round(1000 * (time.monotonic() - started)),
        }
        is_routine = request.path == "/healthz" or (request.method, response.status_code) == (
            "GET",
            204,
        )  # An idle screen.
        log.log(logging.DEBUG if is_routine else logging.INFO, "request", extra=facts)
        return response

    return middleware
