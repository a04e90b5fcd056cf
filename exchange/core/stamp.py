from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True)
class Stamp:
    """Who is acting, and when. Doors make one; services never read the clock."""

    actor: str
    at: datetime
