"""Whom a page is for. `config.gate` lets nobody into a route that does not say."""

from collections.abc import Callable
from enum import StrEnum
from typing import Any, TypeVar

View = TypeVar("View", bound=Callable[..., Any])


class Audience(StrEnum):
    ANYONE = "anyone"
    SIGNED_IN = "signed-in"
    STAFF = "staff"
    MEMBERS = "members"  # A member's brokers and its observers.
    BROKERS = "brokers"
    TOKENS = "tokens"  # The API, whose views check the token and its scope themselves.


def open_to(audience: Audience) -> Callable[[View], View]:
    def mark(view: View) -> View:
        vars(view)["audience"] = audience
        return view

    return mark


def personal(view: View) -> View:
    """For a view that changes only the user's own sign-in. An observer may post to no other."""
    vars(view)["is_personal"] = True
    return view
