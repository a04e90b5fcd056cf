import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest

from clearing.verification.services import verify
from contracts.fulfilment import deal_reports, selectors, services, shipments
from contracts.fulfilment.models import DealReport
from exchange.core.differences import Difference
from exchange.core.errors import Conflict, NotFound, Refused
from exchange.deals.services import annul_deal
from exchange.members.viewers import EXCHANGE, Viewer
from tests.coal import DAY
from tests.commodities import PARTIES, at, holder, openssl, signature, write_keys
from tests.support import Caller, sheets_of, sql, text_of

LATER = at("2025-04-03")


def pay(deal, reference, amount, by="seller"):
    given = {"reference": reference, "day": date(2025, 4, 2), "amount": Decimal(amount), "stamp": LATER}
    return services.record_prepayment(number=deal.pk, viewer=Viewer(getattr(deal.deal, f"{by}_id")), **given)


def revise(deal, wagons, stamp=LATER):
    services.revise(number=deal.pk, viewer=Viewer(deal.deal.seller_id), wagons=wagons, stamp=stamp)


def prepaid(deal):
    return [each.prepaid for each in selectors.CoalDealInfo.of(selectors.deal(deal.pk, EXCHANGE)).shipments]


def test_each_deal_gets_a_report_which_the_exchanges_officer_signs(funded, staff, tmp_path):
    hour = funded.session()
    deal, other = hour.deal("10050.55", 2), hour.deal()
    deal_reports.make_reports(now=LATER.at)
    assert DealReport.objects.count() == 2
    buyer, officer = Caller(member="M2"), Caller("register", user=staff["registrar"])
    address = f"coal/deals/{deal.pk}/report"
    pdf = buyer.read(address)
    for expected in (
        str(deal),
        f"AUC{hour.number}-S1",
        f"AUC{hour.number}-B2",
        "2025-04-01 11:00",
        "Second (M2)",
        "1,386,975.90 KZT",
    ):
        assert expected in " ".join(text_of(pdf).split())
    assert "another party" in officer.send(f"{address}/signature", signature(pdf, "seller"), 422)["error"]["message"]
    good = signature(pdf, "exchange")
    assert "does not match" in officer.send(f"coal/deals/{other.pk}/report/signature", good, 422)["error"]["message"]
    assert officer.send(f"{address}/signature", good, 200) == officer.send(f"{address}/signature", good, 200)
    zipfile.ZipFile(io.BytesIO(buyer.read(address))).extractall(tmp_path)
    write_keys(tmp_path)
    name = f"report_{deal}.pdf"
    assert (
        openssl(
            f"cms -verify -binary -inform DER -in {name}.p7s -content {name} -CAfile root.pem -purpose any", tmp_path
        )
        == pdf
    )
    annul_deal(code=str(other), reason="x", stamp=LATER)
    assert not deal_reports.unsigned()


def test_a_spot_deal_is_prepaid_in_full_and_a_term_contract_month_by_month(funded):
    spot, term = funded.session("SEASON").deal(lots=4), funded.session("TERM").deal(schedule=[1] * 6)
    assert [pay(spot, "P1", "2759999.99") for _ in range(2)] == [True, False]
    assert prepaid(spot) == [False] * 4
    with pytest.raises(Refused, match=r"That makes 2,760,000\.01 paid, and the deal is worth 2,760,000\.00"):
        pay(spot, "P2", "0.02")
    with pytest.raises(Conflict, match="take it back under a new reference"):
        pay(spot, "P1", "1")
    with pytest.raises(Refused, match="Only the deal's seller"):
        pay(spot, "P2", "0.01", by="buyer")
    funded.load("prepayments", f"deal_id;reference;date;amount\n{spot};P2;02.04.2025;0,01", stamp=LATER)
    pay(term, "P1", "1380000")
    assert (prepaid(spot), prepaid(term)) == ([True] * 4, [True, True, False, False, False, False])
    pay(term, "P1-back", "-0.01")
    assert prepaid(term)[:2] == [True, False]
    assert "from the deal's day" in funded.refusal("prepayments", f"{term},P3,2025-03-31,1")


def test_registered_contracts_make_a_public_schedule_which_the_seller_revises(funded, client, clock):
    def public():
        found = client.get("/api/v1/public/coal/shipments").json()["shipments"]
        return [(row["month"][5:7], row["siding"][:8], row["wagons"], row["tonnes"]) for row in found]

    clock(LATER.at)
    hour = funded.session("SEASON")
    deal, more = hour.deal(lots=6), hour.deal()
    funded.sign("seller", "buyer", code=str(deal), stamp=at(DAY))
    assert public() == []
    funded.sign("exchange", code=str(deal), stamp=at(DAY))
    funded.sign(*PARTIES, code=str(more), stamp=at(DAY))
    assert [row[2] for row in public()] == [3, 2, 1, 1]
    annul_deal(code=str(more), reason="x", stamp=LATER)
    revise(deal, [1, 0, 0, 5])
    assert public() == [("09", "Siding 1", 1, "69"), ("12", "Siding 1", 5, "345")]
    page = client.get("/public/coal/shipments/").text
    assert ("Siding 1" in page, "Second" in page) == (True, False)
    for wagons, stamp, said in (
        ([1, 0, 0, 4], LATER, "6 in all"),
        ([6], LATER, "each of the 4 months"),
        ([2, 0, 0, 4], at("2025-10-01 00:00"), "has passed"),
    ):
        with pytest.raises(Refused, match=said):
            revise(deal, wagons, stamp)


def test_a_carriers_file_has_only_that_carriers_shipments_from_that_seller(funded):
    hour = funded.session()
    first, second = hour.deal(lots=2), hour.deal(buyer="M3")
    funded.sign(*PARTIES, code=str(first), stamp=at(DAY))
    funded.register(holder("third").pem, "M3")
    funded.sign("seller", code=str(second), stamp=at(DAY))
    funded.submit("buyer", signature(funded.document(str(second)), "third"), str(second), at(DAY))
    funded.sign("exchange", code=str(second), stamp=at(DAY))
    pay(first, "P", "1380000")

    def file(member, extension):
        return shipments.carrier_file(
            Viewer(EXCHANGE.member(member).pk), "rail 1", extension=extension, language="en", now=LATER.at
        ).content

    assert file("M1", "csv").decode().splitlines()[1:] == [
        f"2025-07-01,COAL-2025-00001,{first},First,Second,Grade D,Mine Grade D,Siding 1 Grade D,Rail 1,2,138,yes"
    ]
    assert any(
        row[:2] == ["07.2025", "COAL-2025-00001"] for rows in sheets_of(file("M1", "xlsx")).values() for row in rows
    )
    assert "COAL-2025-00001" in text_of(file("M1", "pdf"))
    assert funded.column("shipments", "carrier") == ["Rail 1", "Rail 2"]
    with pytest.raises(NotFound):
        file("M2", "csv")


def test_wagons_of_a_month_that_ended_before_they_could_go_are_not_lost(funded):
    def listed(day):
        found = shipments.shipments(EXCHANGE, date.fromisoformat(day).replace(day=1), at(day).at, overdue=True)
        return [(line.month.month, line.wagons) for line in found]

    deal = funded.session("SEASON", "2025-09-30").deal(lots=8)
    funded.sign(*PARTIES, code=str(deal), stamp=at("2025-10-02"))
    assert listed("2025-10-02") == listed("2025-11-03") == [(10, 3), (11, 3), (12, 2)]  # It is not prepaid.
    revise(deal, [0, 0, 4, 4], at("2025-11-03"))
    assert listed("2025-11-03") == [(11, 4), (12, 4)]


def test_verify_replays_journals_and_checks_signatures_again(funded):
    deal = funded.session().deal()
    funded.sign("seller", "buyer", code=str(deal), stamp=at(DAY))
    deal_reports.sign(
        number=deal.pk, content=signature(deal_reports.report_of(deal, LATER.at), "exchange"), stamp=LATER
    )
    funded.refuse(str(deal), LATER)
    verify()
    for statement, said in {
        "UPDATE deals_deal SET price = 9999": f"its journal and the register differ on deal {deal}",
        "DELETE FROM auctions_entry WHERE number = 2": "its journal and the register differ",
        'UPDATE auctions_entry SET command = \'{"do": "order"}\'': "line 2: by is missing",
        "UPDATE registry_paper SET content = content || 'x'": "it is not the file that was issued",
        "UPDATE registry_paper SET content = 'x', sha256 = encode(sha256('x'), 'hex')": "D1: a signature",
        "UPDATE registry_step SET signer_id = signer_id + 1": "does not match its document or its signer",
        "UPDATE fulfilment_dealreport SET content = 'x'": f"Coal deal {deal}: a signature",
    }.items():
        sql(
            "SET CONSTRAINTS ALL IMMEDIATE; SAVEPOINT honest; SET LOCAL session_replication_role = replica; "
            f"{statement}"
        )
        with pytest.raises(Difference, match=said):
            verify()
        sql("ROLLBACK TO honest")


def test_the_registrars_queues_list_the_reports_to_sign(funded, signed_in):
    deal = funded.session().deal()
    registrar = signed_in("registrar")
    button = registrar.get("/").context["inbox"].own[0].button  # The idle schedule is not their work.
    assert f"/coal/coaldeal/{deal.pk}/change/" in registrar.get(button.url).text
