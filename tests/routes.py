import re
from dataclasses import dataclass

from django.urls import get_resolver

_SAMPLES = {"day": "2025-03-10", "extension": "json", "figure": "fees", "attachment": "annex"}


@dataclass(frozen=True)
class Route:
    name: str
    sample: str  # An address that reaches it.
    view: object


def every_route(urlconf=None):
    def walk(patterns, prefix, namespace):
        for pattern in patterns:
            part = re.sub(r"\(\?P<\w+>[^)]*\)", "1", str(pattern.pattern)).strip("^$").replace("/?", "")
            sample = prefix + re.sub(r"<(?:(\w+):)?\w+>", lambda found: _SAMPLES.get(found[1], "1"), part)
            if hasattr(pattern, "url_patterns"):
                yield from walk(
                    pattern.url_patterns, sample, f"{pattern.namespace}:" if pattern.namespace else namespace
                )
            elif sample != "/1/":  # The admin's page of an app, whose pattern lists the apps.
                yield Route(f"{namespace}{pattern.name or ''}", sample, pattern.callback)

    return list(walk(get_resolver(urlconf).url_patterns, "/", ""))
