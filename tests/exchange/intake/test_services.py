import hashlib

import pytest

from exchange.intake import run
from exchange.intake.models import FileImport, Replacement
from exchange.marketdata.importers.rates import RateImporter
from exchange.marketdata.models import Rate
from tests.support import MON, THU, TUE, WED


def counts(outcome):
    return outcome.added, outcome.replaced, outcome.skipped


def test_every_bad_row_and_every_bad_cell_is_listed_and_nothing_is_stored(empty):
    assert empty.refusal("rates", f"{MON},3", "soon,much", f"{TUE},3", f"{WED},").splitlines() == [
        "rates.csv, row 3: date 'soon' is not a date; write it as 2018-04-14 or 14.04.2018; "
        "rate 'much' is not a number.",
        "rates.csv, row 5: rate is empty.",
        "Bad rows: 2. Nothing was imported.",
    ]
    assert not Rate.objects.exists()
    assert not FileImport.objects.exists()


def test_stored_and_repeated_rows_are_skipped(empty):
    empty.rows("rates", f"{MON},3.10")
    assert counts(empty.rows("rates", f"{MON},3.1", f"{TUE},3.2", f"{TUE},3.20")) == (1, 0, 2)


def test_other_content_under_a_stored_key_needs_replace_which_keeps_the_old(empty):
    empty.rows("rates", f"{MON},3.1")
    assert f"{MON} is already stored with rate 3.1; use --replace" in empty.refusal("rates", f"{MON},3.2")
    assert counts(empty.rows("rates", f"{MON},3.2", replace=True)) == (0, 1, 0)
    assert empty.column("rates", "rate") == ["3.2000"]
    assert Replacement.objects.get().before == {"day": MON, "rate": "3.1"}


def test_a_file_that_contradicts_itself_is_refused_even_with_replace(empty):
    said = empty.refusal("rates", f"{MON},3.1", f"{MON},3.2", replace=True)
    assert f"row 3: {MON} is also in row 2, with rate 3.1" in said


def test_a_dry_run_counts_and_stores_nothing(empty):
    assert counts(empty.rows("rates", f"{MON},3", dry_run=True)) == (1, 0, 0)
    assert not Rate.objects.exists()


def test_a_row_remembers_its_file(empty):
    content = f"date,rate\n{MON},3\n".encode()
    empty.load("rates", content)
    empty.load("rates", content)
    source = FileImport.objects.get()
    assert (source.file_name, source.sha256) == ("rates.csv", hashlib.sha256(content).hexdigest())
    assert Rate.objects.get().file_import == source


@pytest.mark.parametrize(
    ("owner", "limit", "said"),
    [(run, "MAX_PROBLEMS", "The check stopped after 3 bad rows"), (RateImporter, "max_rows", "more than 3 rows")],
)
def test_limits_on_rows_are_stated(empty, monkeypatch, owner, limit, said):
    monkeypatch.setattr(owner, limit, 3)
    assert said in empty.refusal("rates", *(f"{day},x" for day in (MON, TUE, WED, THU)))
