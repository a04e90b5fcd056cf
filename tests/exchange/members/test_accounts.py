import pytest

from tests.support import MON


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (["M3,Third,E,own"], "kind 'own' is not one of: house, client"),
        (["M3,Third,E,house", "M3,Fourth,F,client"], "row 3: member M3 is named 'Third' in row 2"),
        (["M1,Renamed,E,house"], "member M1 is already stored as 'First'; use --replace"),
        (["M2,Second,a,house"], "A is already stored with member M1, member_name First"),
        (["M3,Third,M3-С1,house", "M3,Third,М3-H,house"], "М3-H has the Cyrillic letter М among Latin ones"),
    ],
)
def test_a_bad_account_is_refused(market, rows, said):
    assert said in market.refusal("accounts", *rows)


def test_a_cleared_account_keeps_its_owner_though_the_owner_may_be_renamed(market):
    market.flat_rates()
    market.rows("cash", f"P1,{MON},A,100")
    market.clear(MON)
    assert "its member and kind cannot change" in market.refusal("accounts", "M2,Second,A,house", replace=True)
    market.rows("accounts", "M1,Renamed,A,house", "M2,Second,B,client", replace=True)
    assert [(row["account"], row["member_name"]) for row in market.report("accounts")][:2] == [
        ("A", "Renamed"),
        ("B", "Second"),
    ]
