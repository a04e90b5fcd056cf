"""The console's lists for the apps that it rests on, and which therefore cannot import it."""

from exchange.console.admin import approvals, audit, members, notices, tokens, users

__all__ = ["approvals", "audit", "members", "notices", "tokens", "users"]
