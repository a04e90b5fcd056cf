import csv
import io

import pytest

from tests.released.conftest import restored  # noqa: F401 - a fixture

# What the first release stored when staff terminated a contract, and when a seller registered a deal.
AS_RELEASED = """
UPDATE registry_contract SET state = 'terminated' WHERE deal_id = (SELECT deal_id FROM coal_coaldeal);
INSERT INTO registry_step
    (contract_id, version, deed, made_at, made_by, date, waited_for, reason, algorithm, authority_ids, list_ids)
SELECT id, 1, 'terminated', '2025-04-01 12:00Z', 'x', '2025-04-01', 'seller', 'Never signed', '', '{}', '{}'
FROM registry_contract WHERE state = 'terminated';
WITH made AS (
    INSERT INTO deals_deal (code, key, revision, date, group_id, segment, seller_id, buyer_id, price, quantity,
                            currency, terms_id, sell_order, buy_order, file_import_id, file_row)
    SELECT 'OTC/M1/1', 'OTC/M1/1', 1, date, group_id, 'otc', seller_id, buyer_id, 1000000, 61, currency,
           terms_id, '', '', file_import_id, 1
    FROM deals_deal WHERE key = 'AUC2-D1' RETURNING id, seller_id
)
INSERT INTO coal_otcdeal (deal_id, producer_id, buyer_name, delivery_year) SELECT id, seller_id, 'x', 2025 FROM made
"""


@pytest.mark.slow
def test_an_upgrade_leaves_out_what_a_release_terminated_and_what_nobody_checked(restored):  # noqa: F811
    def report(name):
        return list(csv.DictReader(io.StringIO(troy("report", name, "--format", "csv").stdout)))

    troy = restored("format-1")
    with troy.connect() as link:
        link.execute(AS_RELEASED)
    troy("init")
    assert troy.sql("SELECT code, ground FROM deals_omission JOIN deals_deal ON id = deal_id ORDER BY 1") == [
        ("AUC2-D1", "terminated"),
        ("OTC/M1/1", "unchecked"),
    ]
    assert [row["group"] for row in report("indices")] == ["G-oil", "G-plywood"]
    checked, corrected = troy.each(["coal check OTC/M1/1 --reason Contract", "coal base SPOT 9500,50 --reason Wrong"])
    assert "now counts" in checked
    assert corrected == "The base price of SPOT is corrected from 10,000.00 to 9,500.50."
    assert report("indices")[-1]["vwap"] == "1000000.00"
