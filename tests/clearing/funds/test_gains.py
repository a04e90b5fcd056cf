"""The rule on gains alone, against far more schemes than a database has time for."""

import random
from datetime import date, timedelta
from decimal import Decimal

import pytest

from clearing.funds.gains import SessionResult, gains_held_back

HONEST = 0


class Books:
    """Members with one account each and no positions, so that all their funds are surplus."""

    def __init__(self, members):
        self.funds = dict.fromkeys(range(members), Decimal(0))
        self.bank, self.gainers, self.sessions = Decimal(0), set(), []

    def pay_in(self, member, amount):
        self.funds[member] += amount
        self.bank += amount

    def free(self, member):
        shares = gains_held_back(funds=self.funds, sessions=self.sessions).get(member, [])
        return max(self.funds[member] - sum(share.held_back for share in shares), 0)

    def clear(self, passes):
        results = dict.fromkeys(self.funds, Decimal(0))
        for winner, loser, amount in passes:
            results[winner] += amount
            results[loser] -= amount
        self.funds = {member: funds + results[member] for member, funds in self.funds.items()}
        self.gainers |= {member for member, result in results.items() if result > 0}
        debtors = frozenset(member for member, funds in self.funds.items() if funds < 0)
        day = date(2025, 3, 1) + timedelta(len(self.sessions))
        self.sessions = [*self.sessions, SessionResult(day, results, debtors)] if debtors else []

    def owed_to_those_who_gained_nothing(self):
        return sum(max(funds, 0) for member, funds in self.funds.items() if member not in self.gainers)


@pytest.mark.parametrize("seed", range(4))
def test_no_scheme_takes_the_money_of_a_member_that_gained_nothing(seed):
    draw = random.Random(seed)
    for _scheme in range(500):
        books, colluders = Books(6), range(1, draw.randint(3, 6))
        books.pay_in(HONEST, 1000)
        for _day in range(draw.randint(2, 8)):
            amounts = [Decimal(draw.choice(["0.01", "1", "33.33", "100", "101", "200"])) for _ in range(4)]
            books.clear((*draw.sample(colluders, 2), amount) for amount in amounts[: draw.randint(1, 3)])
            for member in draw.choices(colluders, k=6):
                if draw.random() < 0.2:
                    books.pay_in(member, amounts[3])
                elif draw.random() < 0.8:
                    books.pay_in(member, -books.free(member))
                assert books.bank >= books.owed_to_those_who_gained_nothing()
                assert books.free(HONEST) == 1000


def test_no_more_is_held_back_than_is_owed_but_for_rounding():
    books = Books(5)
    books.pay_in(4, Decimal(200))
    books.clear([(winner, 4, Decimal(100)) for winner in (1, 2, 3)])
    assert [books.free(member) for member in (1, 2, 3)] == [Decimal("66.66")] * 3
