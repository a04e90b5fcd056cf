"""The address of a page. An app keeps its own in `routes.py`, so that mail and other pages can link to them."""

import re
from dataclasses import dataclass
from typing import Literal
from urllib.parse import quote, urlencode

_PART = re.compile(r"<\w+:\w+>")


@dataclass(frozen=True)
class Route:
    """The view may come from a higher app than the one that declares the route."""

    name: str
    pattern: str  # As for Django's `path`, below the site's own address.
    site: Literal["portal", "public"] = "portal"

    @property
    def view_name(self) -> str:
        """For Django's `reverse` and `{% url %}`."""
        return f"{self.site}:{self.name}"

    def url(self, *parts: object, **query: object) -> str:
        """The path, with these parts in the pattern's places. Unlike `reverse`, it loads no view to find it."""
        first, *rest = _PART.split(self.pattern)
        path = "".join(quote(str(part), safe="") + after for part, after in zip(parts, rest, strict=True))
        return f"/{self.site}/{first}{path}" + (f"?{urlencode(query)}" if query else "")
