from datetime import date

import psycopg
import pytest

from clearing.ledger import services
from clearing.ledger.models import Leg, Purpose
from clearing.ledger.rules import JournalEntry
from exchange.core.errors import Refused
from tests.support import STAMP


@pytest.fixture
def entry(empty):
    bank, fees = services.exchange_account(Purpose.BANK), services.exchange_account(Purpose.FEES)
    return lambda key, debit, credit: JournalEntry(key, "test", date(2025, 3, 10), [(bank, -debit), (fees, credit)])


def test_the_same_key_and_content_posts_once(entry):
    assert services.post(entries=[entry("k", 5, 5), entry("k", 5, 5)], at=STAMP.at) == 1
    assert services.post(entries=[entry("k", 5, 5)], at=STAMP.at) == 0
    assert sorted(Leg.objects.values_list("kopecks", flat=True)) == [-5, 5]


@pytest.mark.parametrize(("second", "said"), [(("k", 6, 6), "other content"), (("new", 5, 6), "does not balance")])
def test_a_bad_entry_is_refused_with_those_beside_it(entry, second, said):
    services.post(entries=[entry("k", 5, 5)], at=STAMP.at)
    with pytest.raises(Refused, match=said):
        services.post(entries=[entry("good", 1, 1), entry(*second)], at=STAMP.at)
    assert Leg.objects.count() == 2


POSTING = "INSERT INTO ledger_posting VALUES (900, 'raw', 'test', '2025-03-10', 'BYN', 2, '', now());"
POSTINGS = (
    "INSERT INTO ledger_posting SELECT n, 'raw' || n, 'test', '2025-03-10', 'BYN', 2, '', now() "
    "FROM generate_series(900, 902) AS n;"
)
LEGS = "INSERT INTO ledger_leg (posting_id, line, account_id, kopecks) VALUES "
ATTEMPTS = {
    "alter a leg": "UPDATE ledger_leg SET kopecks = kopecks * 2",
    "alter a posting": "UPDATE ledger_posting SET date = date + 1",
    "give an account away": "UPDATE ledger_ledgeraccount SET purpose = 'fees' WHERE purpose = 'bank'",
    "alter by upsert": LEGS + "(1, 1, 1, 7) ON CONFLICT (posting_id, line) DO UPDATE SET kopecks = 7",
    "alter by merge": "MERGE INTO ledger_leg USING (SELECT) AS one ON true WHEN MATCHED THEN UPDATE SET kopecks = 7",
    "delete legs": "DELETE FROM ledger_leg",
    "delete a posting": "DELETE FROM ledger_posting",
    "delete an account": "DELETE FROM ledger_ledgeraccount",
    "truncate legs": "TRUNCATE ledger_leg",
    "truncate postings": "TRUNCATE ledger_posting CASCADE",
    "add one leg": LEGS + "(1, 3, 1, 7)",
    "add a balanced pair": LEGS + "(1, 3, 1, 7), (1, 4, 2, -7)",
    "add a pair below the first line": LEGS + "(1, 0, 1, 7), (1, -1, 2, -7)",
    "post unbalanced": POSTING + LEGS + "(900, 1, 1, 7), (900, 2, 2, -6)",
    "post no legs": POSTING,
    "post legs for the first and last of three": POSTINGS
    + LEGS
    + "(900, 1, 1, 7), (900, 2, 2, -7), (902, 1, 1, 7), (902, 2, 2, -7)",
    "post legs alone": LEGS + "(900, 1, 1, 7), (900, 2, 2, -7)",
    "post to no account": POSTING + LEGS + "(900, 1, 1, 7), (900, 2, 999, -7)",
    "post in another currency": POSTING.replace("BYN", "KZT") + LEGS + "(900, 1, 1, 7), (900, 2, 2, -7)",
}


def test_raw_sql_cannot_unbalance_alter_or_delete_a_posting(demo):
    everything = "SELECT * FROM ledger_leg JOIN ledger_posting ON id = posting_id ORDER BY posting_id, line"
    before = demo.sql(everything)
    passed = []
    with demo.connect() as link:
        for name, statement in ATTEMPTS.items():
            try:
                link.execute(statement)
                passed.append(name)
            except psycopg.IntegrityError:
                continue
        assert passed == []
        assert demo.sql(everything) == before
        link.execute(POSTING + LEGS + "(900, 1, 1, 7), (900, 2, 2, -7)")
    assert len(demo.sql(everything)) == len(before) + 2


def test_a_key_is_stored_as_it_is_whatever_it_holds(entry):
    key = "a\\N\t\n\r\"'ё"
    assert [services.post(entries=[entry(key, 5, 5)], at=STAMP.at) for _ in range(2)] == [1, 0]
    assert Leg.objects.first().posting.key == key
