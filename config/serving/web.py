"""What a web process of `troy serve` loads. It keeps the auctions' pulse without waiting for its first request."""

from config.wsgi import application
from exchange.auctions.pulse import keep_beating

keep_beating()

__all__ = ["application"]
