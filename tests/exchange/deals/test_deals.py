import pytest

from config.catalogue import IMPORTERS
from contracts.registry.papers import attach_form
from exchange.core.errors import NotFound, Refused
from exchange.deals.services import open_contract
from exchange.notices.models import Notice
from tests.commodities import DEAL_DAY, at
from tests.support import STAMP, Caller

DEAL = f"D1,{DEAL_DAY},plywood,exchange,BIRCH,M1,M2,400,10,EUR"


def test_only_a_live_exchange_deal_opens_a_contract_and_only_once(goods):
    outcomes = [goods.rows("deals", DEAL, DEAL.replace("D1", "OTC").replace("exchange", "otc")) for _ in range(2)]
    goods.rows("deals", DEAL.replace("D1", "PAST"), history=True)
    assert [(each.added, each.warnings) for each in outcomes] == [(2, ["Row 2: group BIRCH is new."]), (0, [])]
    assert (goods.column("deals", "deal_id"), goods.column("contracts", "deal_id")) == (["D1", "OTC", "PAST"], ["D1"])
    with pytest.raises(NotFound, match="has no contract"):
        goods.contract("PAST")


def test_a_russian_file_gives_the_same_deal_and_its_other_columns_are_terms(goods):
    header = "Номер сделки;Дата;Рынок;Вид сделки;Товарная группа;Продавец;Покупатель;Цена;Количество;Валюта;Базис;Сорт"
    row = "D1;11.03.2025;Фанера;биржевая;BIRCH;М1;m2;1 400,50;10,5;евро;FCA;II"
    assert "Columns read as terms: " in goods.load("deals", f"{header}\n{row}".encode("cp1251")).warnings[0]
    assert list(goods.one("deals").values()) == [
        *("D1", DEAL_DAY, "plywood", "exchange", "BIRCH", "M1", "M2", "1400.50", "10.5", "EUR"),
        *("basis: FCA; сорт: II", "", ""),
    ]


def test_a_near_miss_of_an_orders_column_does_not_become_a_term(goods):
    header = "deal_id,date,market,segment,group,seller,buyer,price,quantity,currency,delivery_port"
    with pytest.raises(Refused, match="looks like buy_order"):
        goods.load("deals", f"{header},buyer_order\n{DEAL},Klaipeda,O1")
    goods.load("deals", f"{header}\n{DEAL},Klaipeda")
    assert goods.one("deals")["terms"] == "delivery_port: Klaipeda"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("M2", "M1", "both buyer and seller"),
        ("M2", "M9", "member M9 is unknown"),
        ("400", "7.650", "could mean"),
        ("400", "0", "this market has no premiums"),
        (",10,", ",0,", "quantity"),
        ("EUR", "EURO", "not a currency's code"),
        ("plywood", "oil", "belongs to the market plywood"),
    ],
)
def test_a_bad_deal_is_refused_by_its_row_and_nothing_is_stored(goods, old, new, cause):
    said = goods.refusal("deals", DEAL, DEAL.replace("D1", "D2").replace(old, new))
    assert ("row 3" in said, cause in said) == (True, True), said
    assert goods.report("deals") == goods.report("contracts") == goods.report("groups") == []


def test_a_deal_is_corrected_with_its_collateral_until_its_contract_is_signed(goods):
    goods.deposit("M2", "10000")
    goods.deal(market="coal", price="7000")
    stale = goods.form()
    corrected = f"D1,{DEAL_DAY},coal,exchange,G-coal,M1,M2,8000,100,KZT"
    assert "--replace" in goods.refusal("deals", corrected)
    goods.rows("deals", corrected, replace=True)
    assert (goods.one("deals")["price"], goods.money("M2")) == ("8000.00", ("2000.00", "8000.00", "0.00"))
    assert goods.document() != stale
    goods.sign("seller")
    assert "has been signed" in goods.refusal("deals", corrected.replace("8000", "9000"), replace=True)


def test_a_party_without_its_role_is_warned_of_and_its_order_refused(goods, clock):
    clock(at(DEAL_DAY).at)
    goods.rows("roles", "M1,coal,seller,2025-01-01", "M2,coal,buyer,2025-01-01,2025-03-10")
    goods.deal(market="coal")
    assert [said for said in goods.warnings if "role" in said] == [
        "Row 2: M2 does not have the role of buyer in this market on that day."
    ]
    order = {"member": "M1", "market": "coal", "side": "buyer", "trading_day": DEAL_DAY, "reference": "O"}
    refused = Caller("trades").send("collateral/orders", order | {"price": "1", "quantity": "1"}, 422)
    assert "role of buyer" in refused["error"]["message"]


def test_the_api_posts_deals_safely_and_shows_each_only_to_its_parties(goods):
    names = ("deal_id", "date", "market", "segment", "group", "seller", "buyer", "price", "quantity", "currency")
    deal = dict(zip(names, DEAL.split(","), strict=True)) | {
        "terms": [{"name": "basis", "value": "FCA"}],
        "quantity": "10.125",
    }
    system = Caller("trades")
    for status, given in ((201, deal), (200, deal), (409, deal | {"price": "401"})):
        system.send("deals", {"deals": [given]}, status)
    system.send("deals", {"deals": [deal | {"terms": [{"name": "price", "value": "1"}]}]}, 400)
    seen = [Caller(member=code).read("deals")["results"] for code in ("M1", "M2", "M3")]
    assert seen == [[deal | {"price": "400.00", "annulled": False, "left_out": None}]] * 2 + [[]]
    system.send("deals/annul", {"deal_id": "D1", "reason": "Wrong"}, 200)
    assert "annulled and stays so" in system.send("deals", {"deals": [deal]}, 200)["warnings"][0]


def test_a_correction_stays_live_or_history_and_history_can_be_opened(goods):
    past = DEAL.replace("D1", "PAST")
    goods.rows("deals", DEAL)
    goods.rows("deals", past, history=True)
    goods.rows("deals", DEAL.replace("400", "401"), replace=True, history=True)
    goods.rows("deals", past.replace("400", "401"), replace=True)
    assert goods.column("contracts", "deal_id") == ["D1"]
    for _ in range(2):
        open_contract(code="past", stamp=STAMP)
    assert goods.column("contracts", "deal_id") == ["D1", "PAST"]


def test_a_correction_keeps_the_sell_orders_form_and_tells_a_party_that_it_drops(goods, broker):
    for member in ("M1", "M2"):
        broker(member)
    goods.rows("deals", DEAL)
    draft = goods.form()
    goods.rows("deals", f"{DEAL},,,,,,B7", replace=True)
    assert goods.form() == draft
    attach_form(contract_id=goods.contract().pk, content=b"%PDF- blank", stamp=STAMP)
    assert goods.rows("deals", DEAL.replace("400", "401"), replace=True).warnings == []
    with pytest.raises(Refused, match="its own form"):
        goods.form()
    assert "attach its form" in goods.rows("deals", DEAL.replace("M1", "M3"), replace=True).warnings[0]
    told = Notice.objects.values_list("address", "subject")
    assert list(told) == [("broker-m1@example.org", "Deal D1 and its contract are annulled")]


def test_in_the_console_a_deal_is_added_at_once_and_the_rest_needs_a_second_person(goods, signed_in):
    operator, supervisor = signed_in("operator"), signed_in("supervisor")
    forms = {
        "markets": ("/markets/marketterms/", "coal,2025-01-01,4,1,1,2,KZT,1,10"),
        "groups": ("/markets/group/", "C,coal,Coal,t"),
        "roles": ("/markets/admission/", "M1,coal,seller,2025-01-01"),
        "deposits": ("/collateral/movement/", "K1,2025-03-03,M2,1000,KZT"),
        "deals": ("/deals/deal/", f"D1,{DEAL_DAY},coal,exchange,C,M1,M2,400,10,KZT"),
    }
    for kind, (address, row) in forms.items():
        report, typed = (
            {"deposits": "collateral"}.get(kind, kind),
            zip(IMPORTERS[kind].layouts[0].names, row.split(","), strict=False),
        )
        before = goods.report(report)
        asked = operator.post(f"{address}add/", {**dict(typed), "send": ""})
        assert (goods.report(report) == before) == (kind != "deals"), kind
        supervisor.post(asked.headers["Location"], {"approve": ""})
        assert goods.report(report) != before, kind
    assert goods.money("M2") == ("920.00", "80.00", "0.00")  # 2% of 400 × 10
    asked = operator.post(f"/deals/deal/{goods.contract().deal_id}/annul/", {"reason": "Wrong", "send": ""})
    assert goods.standing()[0] == "forming"
    supervisor.post(asked.headers["Location"], {"approve": ""})
    assert (goods.standing()[0], goods.money("M2")[0]) == ("annulled", "1000.00")
