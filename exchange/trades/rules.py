from enum import StrEnum


class Maker(StrEnum):
    """Which sides of a trade were reported as made by a market maker."""

    NONE = "none"
    BUYER = "buyer"
    SELLER = "seller"
    BOTH = "both"

    @classmethod
    def of(cls, buyer: bool, seller: bool) -> "Maker":
        if buyer:
            return cls.BOTH if seller else cls.BUYER
        return cls.SELLER if seller else cls.NONE

    @property
    def sides(self) -> tuple[bool, bool]:
        """The buyer's and the seller's."""
        return self in (Maker.BUYER, Maker.BOTH), self in (Maker.SELLER, Maker.BOTH)
