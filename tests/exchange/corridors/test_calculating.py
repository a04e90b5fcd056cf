import csv
import json
import random
import statistics
from datetime import date
from decimal import ROUND_HALF_UP, Decimal, localcontext

import pytest
from django.utils import translation

from exchange.core.errors import Refused
from exchange.corridors import calculating
from exchange.corridors.forms import CalculationForm
from exchange.corridors.inputs import Exclusion, Ground, Inputs
from exchange.corridors.plot import points_of
from exchange.corridors.results import CalculationInfo
from exchange.corridors.rules import Method, Sides
from exchange.deals.services import annul_deal
from exchange.deals.terms import Term
from tests.support import STAMP, Caller, sql

MARCH = {"group": "G", "first_day": date(2025, 3, 1), "last_day": date(2025, 3, 31)}
FEBRUARY = {"base_first_day": date(2025, 2, 1), "base_last_day": date(2025, 2, 28)}


def load(goods, *deals, day="2025-03-11", segment="exchange", market="plywood", currency="EUR", terms="", group="G"):
    """Each deal is a price, or a price and a quantity, as in "100x2". Ids run on from D1."""
    first = len(goods.report("deals")) + 1
    rows = (
        f"D{number},{day},{market},{segment},{group},M1,M2,{str(deal).partition('x')[0]},"
        f"{str(deal).partition('x')[2] or 1},{currency},{terms}"
        for number, deal in enumerate(deals, first)
    )
    goods.rows("deals", *rows, history=True)


def calculate(method="percent:10", **more):
    given = MARCH | {"lower_method": Method(method), "upper_method": Method(method)} | more
    return calculating.calculate(inputs=Inputs(**given), stamp=STAMP)


def figures(*arguments, **more):
    info = CalculationInfo.of(calculate(*arguments, **more))
    return tuple(str(each) for each in (info.lower, info.vwap, info.upper))


def refusal(*arguments, **more):
    with pytest.raises(Refused) as caught:
        calculate(*arguments, **more)
    return str(caught.value)


def test_the_eight_results_of_the_case_match_exactly(shared, troy):
    case = shared / "cases/corridor"
    expected = list(csv.DictReader((case / "expected.csv").read_text().splitlines()))
    loading = [f"import accounts {case}/accounts.csv", f"import deals {case}/deals.csv --history"]
    printed = troy.each([*loading, *(f"corridor calculate {row.pop('arguments')} --format json" for row in expected)])
    assert [{name: json.loads(each)[name] for name in expected[0]} for each in printed[2:]] == expected
    assert len(expected) == 8


def test_each_side_has_its_own_method_or_none_and_only_the_end_is_rounded(goods):
    load(goods, "90x1", "100x2", "110x5")  # W = 105; the mean is 100, and σ = √(200 / 3) = 8.16497
    assert figures("percent:15") == ("89.25", "105.00", "120.75")
    assert figures("sigma:3") == ("80.51", "105.00", "129.49")  # With σ rounded first, 80.52 and 129.48.
    assert figures("percent:20", upper_method=Method.SIGMA_1) == ("84.00", "105.00", "113.16")
    assert figures(lower_method=None) == ("None", "105.00", "115.50")
    assert [(str(each.lower), str(each.upper)) for each in CalculationInfo.of(calculate()).methods[::4]] == [
        ("94.50", "115.50"),
        ("88.67", "121.33"),
    ]


def test_an_exact_half_goes_up_even_where_the_weighted_price_never_ends(goods):
    load(goods, "100x5", "100x5", "100.05x1")  # W = 1,100.05 / 11, and W × 1.1 = 110.005
    assert figures()[2] == "110.01"


def test_the_otc_coefficient_then_the_empirical_one_then_the_legal_limit(goods):
    for day, exchange, otc in (("2025-02-11", 100, 200), ("2025-03-11", 125, 275)):
        load(goods, *[exchange] * 3, day=day)
        load(goods, *[otc] * 3, day=day, segment="otc")
    assert figures(**FEBRUARY) == ("123.75", "125.00", "151.25")  # The coefficient is 1.375 / 1.25 = 1.1.
    assert figures(**FEBRUARY, otc_sides=Sides.UPPER) == ("112.50", "125.00", "151.25")
    more = FEBRUARY | {"lower_coefficient": Decimal("0.8"), "coefficient_source": "A review", "legal_source": "Act 5"}
    assert figures(**more, legal_lower=Decimal(90), legal_upper=Decimal(150)) == ("99.00", "125.00", "150.00")
    assert figures(**more, upper_method=None, legal_upper=Decimal(160))[2] == "160.00"
    steps = CalculationInfo.of(calculate(**more, legal_lower=Decimal(100))).steps
    assert [(each.worked_out, each.clause) for each in steps if each.step == "Lower bound"] == [
        ("125 − 10% × 125", "4.3"),
        ("112.5 × 1.1", "4.4"),
        ("123.75 × 0.8 (A review)", "4.5"),
        ("No less than 100 (Act 5)", "3.1"),
    ]
    assert "the lower bound, 99.00, is above the upper, 98.00" in refusal(**more, legal_upper=Decimal(98))


def test_a_deal_exactly_a_fifth_away_stays_and_dropping_takes_one_pass(goods):
    load(goods, 80, 100, 100, 120)
    assert CalculationInfo.of(calculate(drop_outliers=True)).deals == 4
    load(goods, "79.99", "120.01x2", "79.99")  # W is still 100.
    row = calculate(drop_outliers=True)
    assert [point.deal.code for point in points_of(row) if point.left_out] == ["D7", "D6", "D5"]
    load(goods, 60, 100, 100, 100, 114, "119x1", 40, group="H")  # W = 90.43; without the four dropped it is 100.
    assert CalculationInfo.of(calculate(group="H", drop_outliers=True)).samples[0].dropped == 4


@pytest.mark.parametrize(("deals", "count"), [((), 0), ((100,), 1), ((100, 101), 2)])
def test_too_few_deals_are_refused(goods, deals, count):
    load(goods, 100, 100, 100, segment="otc")
    load(goods, *deals) if deals else None
    assert f"at least 3 deals, but G has {count} from 2025-03-01 to 2025-03-31" in refusal(
        "sigma:2", drop_outliers=True
    )


def test_the_fewest_deals_are_a_parameter_and_hold_for_every_sample(goods):
    goods.rows("markets", "plywood,2025-01-01,4,1,1,0,EUR,1,10,,1")
    load(goods, 100)
    assert figures("sigma:2") == ("100.00",) * 3
    assert "The corridor has no width: it allows one price." in CalculationInfo.of(calculate("sigma:2")).warnings
    assert "G has 0 from 2025-03-01 to 2025-03-31 (off the exchange" in refusal(**FEBRUARY)


def test_a_mixed_sample_is_refused_until_it_is_narrowed(goods):
    load(goods, 100, 100, "130x50", terms="FCA,,prepaid")
    load(goods, 100, terms="fca,,credit")
    load(goods, 200, 200, 200, terms="DAP")
    load(goods, 300, 300, 300, currency="USD")
    assert "several currencies: EUR, USD" in refusal()
    assert figures(currency="USD")[1] == figures(terms=[Term("basis", "")])[1] == "300.00"
    assert "payment (credit, prepaid, —)" in refusal(currency="EUR")
    fca = {"terms": [Term("Базис", "FCA")]}
    assert "differ in their terms: payment (credit, prepaid)." in refusal(**fca)
    assert figures(**fca, ignored_terms=["payment"], most_quantity=Decimal(49))[1] == "100.00"


def test_a_lower_bound_below_zero_becomes_zero_unless_prices_are_premiums(goods):
    load(goods, 10, 10, 100)  # W = 40, σ = 42.4264
    assert figures("sigma:1") == ("0.00", "40.00", "82.43")
    assert "came out below zero" in CalculationInfo.of(calculate("sigma:1")).warnings[0]
    load(goods, -30, -20, -10, market="oil", group="P")
    assert figures(group="P") == ("-22.00", "-20.00", "-18.00")
    load(goods, 10, 10, 100, market="oil", group="Q", terms=",,,Platts")
    assert figures("sigma:1", group="Q")[0] == "-2.43"
    assert all("are premiums" in refusal(group="P", **more) for more in (FEBRUARY, {"drop_outliers": True}))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"last_day": date(2025, 2, 1)}, "ends before it starts"),
        ({"lower_method": None, "upper_method": None}, "at least one bound"),
        ({"base_first_day": date(2025, 2, 1)}, "both of its days"),
        (FEBRUARY | {"base_last_day": date(2025, 3, 1)}, "end before the period starts"),
        ({"upper_coefficient": Decimal(2)}, "needs its source"),
        ({"legal_lower": Decimal(0)}, "needs the act"),
        ({"exclusions": [Exclusion("D9", Ground.DEVIATION)]}, "D9 cannot be excluded"),
        ({"group": "H"}, "no product group"),
    ],
)
def test_unsound_inputs_are_refused(goods, given, cause):
    load(goods, 100, 100, 100)
    assert cause in refusal(**given)


def test_a_calculation_repeats_whatever_happens_to_the_register_afterwards(goods):
    load(goods, 100, 100, 100, 130, 500, 900)
    annul_deal(code="D6", reason="Wrong", stamp=STAMP)
    row = calculate(exclusions=[Exclusion("d5", Ground.NO_COMPETITION)])
    load(goods, 700)
    annul_deal(code="D4", reason="Wrong", stamp=STAMP)
    goods.rows("deals", "D1,2025-03-11,plywood,exchange,G,M1,M2,1,1,EUR", replace=True)
    kept = Caller().read(f"calculations/{row.pk}")
    assert (kept["vwap"], kept["inputs"]["exclusions"]) == ("107.50", [{"deal_id": "d5", "ground": "no-competition"}])
    sql("SET session_replication_role = replica; UPDATE deals_deal SET price = 99; RESET session_replication_role")
    assert "have been altered" in Caller().read(f"calculations/{row.pk}", 422)["error"]["message"]


def test_the_sums_in_sql_give_what_the_formulas_give_deal_by_deal(goods):
    draw, samples = random.Random(6), {}
    for key in ((segment, day) for day in ("2025-03-31", "2025-02-01") for segment in ("exchange", "otc")):
        samples[key] = [
            (Decimal(draw.randint(70_000, 135_000)) / 100, Decimal(draw.randint(1, 9_999)) / 10) for _ in range(60)
        ]
        load(goods, *(f"{price}x{quantity}" for price, quantity in samples[key]), segment=key[0], day=key[1])

    def weighted(deals):
        return sum(price * quantity for price, quantity in deals) / sum(quantity for _price, quantity in deals)

    with localcontext(prec=60):
        kept = [[d for d in deals if abs(d[0] / weighted(deals) - 1) <= Decimal("0.2")] for deals in samples.values()]
        now, otc, base, otc_base = map(weighted, kept)
        width, coefficient = 2 * statistics.pstdev(price for price, _quantity in kept[0]), otc / otc_base / (now / base)
        expected = ((now - width) * coefficient, now, (now + width) * coefficient)
    assert all(len(each) < 60 for each in kept)
    assert figures("sigma:2", drop_outliers=True, **FEBRUARY) == tuple(
        str(each.quantize(Decimal("0.01"), ROUND_HALF_UP)) for each in expected
    )


def test_a_group_is_regular_while_no_three_months_pass_without_a_deal(goods):
    for day in ("2023-01-10", "2024-08-30", "2024-11-30", "2025-02-28"):
        load(goods, 100, day=day)
    days = ("2022-12-31", "2023-04-10", "2023-04-11", "2025-05-28")
    assert [goods.one("activity", as_of=date.fromisoformat(day))["regular"] for day in days] == [
        "no",
        "yes",
        "no",
        "no",
    ]
    for day in ("2025-05-28", "2025-08-28"):
        load(goods, 100, day=day)
    assert [goods.one("activity", as_of=date(2025, 8, day))["regular"] for day in (29, 30)] == ["no", "yes"]


@pytest.mark.parametrize("language", ["ru", "en"])
def test_a_calculation_shows_its_choices_and_its_form_reads_them_back(goods, language):
    load(goods, *["100x2"] * 4, terms="FCA; Pinsk")
    chosen = {"terms": [Term("basis", "FCA; Pinsk")], "least_quantity": Decimal("1.125"), "coefficient_source": "x"}
    info = CalculationInfo.of(
        calculate(**chosen, upper_coefficient=Decimal("1.025"), exclusions=[Exclusion("D1", Ground.DEVIATION)])
    )
    assert "Deal D1 is excluded: a price far from the market's." in info.document().notes
    with translation.override(language):
        typed = {each.name: each.value() or "" for each in CalculationForm.like(info.inputs)}
        form = CalculationForm(typed | {"exclude:D1": "deviation"})
        assert form.is_valid(), form.errors
    assert form.inputs() == info.inputs
