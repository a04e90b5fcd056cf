import gc

import pytest

from exchange.core.locks import snapshot
from exchange.members.models import Account


def test_rows_left_half_read_by_an_error_do_not_abort_a_later_transaction(market):
    def read_one():
        rows = Account.objects.iterator(1)
        raise LookupError(next(rows))

    with pytest.raises(LookupError) as caught, snapshot():
        read_one()
    del caught
    gc.collect()
    assert Account.objects.exists()
