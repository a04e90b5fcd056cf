"""The figures that the console's own pages need from the clearing layer."""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from datetime import date

from exchange.core.grids import Details
from exchange.core.hooks import Hook
from exchange.members.models import Member

# What a change does to margin, fees and calls. It is given the days whose terms count, and a context inside which the
# change stands.
Impact = Callable[[Collection[date], Callable[[], AbstractContextManager[object]]], Details]
IMPACT_OF = Hook[Impact]("IMPACT_OF")

# A member's funds, positions and calls.
MemberBooks = Callable[[Member], Details]
MEMBER_BOOKS = Hook[MemberBooks]("MEMBER_BOOKS")
