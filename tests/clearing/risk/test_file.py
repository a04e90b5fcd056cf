"""The SPAN-format file, read by another's program."""

import random
from datetime import date
from decimal import Decimal
from xml.etree import ElementTree

from marginism import Position, SpanCalculator

from clearing.risk.span import risk_file
from clearing.sessions.corrections import reverse_session
from tests.portfolio import by_portfolio, worked_example
from tests.support import MON, STAMP, TUE, Caller, browser_of

DAY = date.fromisoformat(MON)


def test_marginism_reads_the_file_and_agrees_on_seeded_portfolios_credits_aside(market, tmp_path):
    by_portfolio(market)
    draw, accounts = random.Random(3), [f"X{number}" for number in range(40)]
    market.rows("accounts", *(f"M1,First,{code},client" for code in accounts))
    market.rows(
        "series",
        *(
            f"{name}-{month}-2025,{MON},{span}"
            for month in ("04", "09", "12")
            for name, span in (("GOLD", "1900,2100"), ("SILV", "280,320"))
        ),
    )
    market.rows("risk-parameters", f"GOLD,{TUE},5.3,12.5", f"SILV,{TUE},10.2,33")
    market.rows("rates", f"{MON},2.9137")
    cents = {
        code: (200_000 if "GOLD" in code else 30_000) + draw.randint(-1_900, 1_900)
        for code in market.column("series", "series")
    }
    trades = (
        f"T{number},{MON},{code},{Decimal(cents[code]) / 100},{draw.randint(1, 90)},"
        + ",".join(draw.sample(accounts, 2))
        for number, code in enumerate(draw.choices(list(cents), k=200))
    )
    market.rows("trades", *trades)
    market.clear(MON)
    (tmp_path / "day.spn").write_bytes(risk_file(DAY).content)
    theirs, positions, metals = (
        SpanCalculator.from_file(str(tmp_path / "day.spn")),
        market.report("margins"),
        market.report("portfolio"),
    )
    for account in accounts:
        held = [(*row["series"].split("-"), int(row["position"])) for row in positions if row["account"] == account]
        found = theirs.calculate([Position(asset, "FUT", lots, year + month) for asset, month, year, lots in held])
        own = sum(Decimal(row["margin"]) + Decimal(row["credit"]) for row in metals if row["account"] == account)
        assert (f"{found.span_margin:.2f}", found.unmatched) == (f"{own:.2f}", [])
    assert all(sum(row[name] != "0.00" for row in metals) > 20 for name in ("calendar_charge", "credit"))


def test_it_has_sixteen_scenarios_a_loss_being_positive_and_the_credits(market):
    worked_example(market)
    root = ElementTree.fromstring(risk_file(DAY).content)
    losses = [Decimal(each.text) for each in root.find(".//futPf[pfCode='GOLD']/fut/ra").iter("a")]
    assert losses == [0, 0, -300, -300, 300, 300, -600, -600, 600, 600, -900, -900, 900, 900, -630, 630]
    assert [each.text for each in root.findall(".//ccDef/dSpread/rate/val")] == ["90", "18"]
    credit = root.find(".//interSpreads/dSpread")
    assert [each.text for tag in ("val", "cc", "i") for each in credit.iter(tag)] == ["0.5", "GOLD", "SILV", "1", "8"]


def test_it_is_laid_out_as_the_sample_is(market, shared):
    def paths(node, above=""):
        return list(
            dict.fromkeys([here := f"{above}/{node.tag}", *(path for child in node for path in paths(child, here))])
        )

    worked_example(market)
    sample = ElementTree.parse(shared / "cases/risk-2018/example.spn").getroot()
    assert paths(ElementTree.fromstring(risk_file(DAY).content)) == paths(sample)


def test_the_portal_and_the_api_give_the_same_bytes_whatever_has_changed_since(market, broker):
    worked_example(market)
    content = risk_file(DAY).content
    market.rows("risk-parameters", f"GOLD,{TUE},20,10")
    member = Caller(member="M2")
    assert member.read(f"risk-files/{MON}") == browser_of(broker("M1")).get(f"/portal/margin/{MON}/").content == content
    member.read(f"risk-files/{TUE}", 404)
    reverse_session(day=DAY, reason="x", stamp=STAMP)
    assert "reversed" in member.read(f"risk-files/{MON}", 404)["error"]["message"]
    assert member.read(f"risk-files/{MON}?attempt=1") == content


def test_a_session_by_limits_has_none(market):
    market.flat_rates()
    market.clear(MON)
    assert "not margined by portfolio" in Caller(member="M1").read(f"risk-files/{MON}", 404)["error"]["message"]
