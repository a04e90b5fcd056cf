import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from exchange.core.amounts import BYN


@dataclass(frozen=True)
class JournalEntry:
    """A posting to be made. A leg is a ledger account's id and kopecks: above zero a credit, below a debit."""

    key: str
    kind: str
    date: date
    legs: Sequence[tuple[int, int]]
    currency: str = BYN

    @property
    def ordered_legs(self) -> list[tuple[int, int]]:
        return sorted(self.legs)

    @property
    def digest(self) -> str:
        """Identifies the content, whatever the order of the legs."""
        legs = "".join([f"\n{account},{kopecks}" for account, kopecks in self.ordered_legs])
        return hashlib.sha256(
            f"{self.key}\n{self.kind}\n{self.date.isoformat()}\n{self.currency}{legs}".encode()
        ).hexdigest()

    @property
    def imbalance(self) -> int:
        return sum([kopecks for _account, kopecks in self.legs])

    def reversal(self) -> "JournalEntry":
        legs = [(account, -kopecks) for account, kopecks in self.legs]
        return JournalEntry(reversal_key(self.key), self.kind, self.date, legs, self.currency)


def reversal_key(key: str) -> str:
    """The key of the posting that undoes the posting with this key."""
    return f"reversal:{key}"


def balanced_by(account_id: int, legs: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    """The legs that move anything, and one more that makes them sum to zero."""
    rest = -sum(kopecks for _account, kopecks in legs)
    return [leg for leg in (*legs, (account_id, rest)) if leg[1]]
