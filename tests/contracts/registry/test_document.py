import hashlib
import io
import re
import subprocess
import zipfile

import pypdfium2
import pytest
import typst
from django.core.files.uploadedfile import SimpleUploadedFile
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.pdf_utils.writer import copy_into_new_writer

from clearing.verification.services import verify
from contracts.registry import papers
from contracts.registry.archive import archive_file
from contracts.registry.sell_orders import annex_of, conditions_of
from exchange.core.errors import Refused
from exchange.deals.models import Deal, Terms
from exchange.members.viewers import EXCHANGE
from tests.auctions import Session, admit
from tests.commodities import PARTIES, at, words_of
from tests.parties import UNP, enter_details, iban
from tests.support import Caller, browser_of

MARKUP = '#panic("x") <b>$a$ \\ * {price}'
ANNEX, CONDITIONS = rb"{\rtf1 The order of shipping instructions.}", "Разнарядка за пять дней до отгрузки"
AFTER = at("2025-03-18")


def packed(pdf):
    """A long code may be broken across lines."""
    return words_of(pdf).replace(" ", "")


def test_the_document_repeats_the_deal_in_russian_and_if_asked_in_english(goods):
    goods.rows("groups", "G-plywood,plywood,Фанера 12 мм,м³")
    goods.load(
        "deals",
        "deal_id,date,market,segment,group,seller,buyer,price,quantity,currency,basis,Сорт\n"
        "D1,2025-03-11,plywood,exchange,G-plywood,M1,M2,412.35,10.5,EUR,FCA Пинск,II/III",
    )
    russian = words_of(goods.form())
    for fact in ("ПРОДАВЕЦ First (M1)", "Фанера 12 мм", "10,5 м³", "412,35 EUR", "FCA Пинск", "Сорт II/III"):
        assert fact in russian
    assert "Общая сумма договора 4 329,68 EUR" in russian  # 412.35 × 10.5 = 4,329.675
    assert "Seller" not in russian
    both = words_of(goods.form(english=True, extra_ru=MARKUP, extra_en="Paid ahead"))
    assert all(fact in both for fact in ("BUYER Second (M2)", "4,329.68 EUR", MARKUP, "Paid ahead"))
    with pytest.raises(Refused, match="in English too"):
        goods.form(english=True, extra_ru="Только по-русски")
    with pytest.raises(Refused, match="font has no 中"):
        goods.form(extra_ru="Қазақстан, 中国")
    with pytest.raises(Refused, match="has not come yet"):
        goods.form(stamp=at("2025-03-10"))


def test_a_premium_has_no_total_in_figures(goods):
    goods.deal(market="oil", price="-12.5")
    text = words_of(goods.form())
    assert ("Поправка к котировке -12,50 USD" in text, "1 250" in text) == (True, False)


def test_the_document_has_the_parties_details_and_signatories_and_the_seller_is_told_what_is_missing(goods, broker):
    enter_details(goods)
    goods.rows("bank-accounts", f"M1,{iban(4)},DEMOBY2X,Euro Bank,EUR")
    page = browser_of(broker("M1")).get(f"/portal/contracts/{goods.deal().pk}/").text
    assert "details of Second: legal address, taxpayer&#x27;s number, bank account, signatory." in page
    assert "details of First" not in page
    document = goods.form()
    text = words_of(document)
    for fact in ("Minsk, 1 Old Street", UNP, "+375 17 000-00-01", "Member Signer, Director", "Demo Exchange"):
        assert fact in text
    assert (iban(4) in packed(document), iban(2) in packed(document), "Only Contact" in text) == (True, False, False)


def test_the_sellers_further_terms_stand_apart_and_give_way_to_the_deal(goods):
    goods.deal()
    text = words_of(goods.form(english=True, extra_ru="1. ПРЕДМЕТ\nЦена 800", extra_en="1. SUBJECT\nThe price is 800"))
    for said in (
        "9. THE SELLER'S FURTHER TERMS",
        "9.1. 1. SUBJECT 9.2. The price is 800",
        "10.1. Section 1 repeats the exchange deal, and prevails over every other provision",
        "10.2. Section 9 was written by the Seller and is no part of the deal. A term in it has no effect",
        "the Russian one prevails",
    ):
        assert said in text


@pytest.mark.parametrize("gap", [" ", "\n"])
def test_the_longest_further_terms_run_over_pages_and_none_is_off_the_page(goods, gap):
    goods.deal()
    extra = gap.join(f"слово{number:04}" for number in range(1_000))
    pages = pypdfium2.PdfDocument(goods.form(english=True, extra_ru=extra, extra_en="Short"))
    within = "".join(page.get_textpage().get_text_bounded() for page in pages)
    assert re.findall(r"слово\d+", within) == extra.split()


def sold(goods, **order):
    """The code of an oil deal for 100 t at 503 USD."""
    admit(goods)
    oil = Session()
    lot = oil.accepted(note=CONDITIONS, **order).lot
    oil.start("M2", "M3")
    oil.send(1, "M1", "activate", lot=lot)
    oil.send(2, None, "period", name="trading", seconds=500)
    oil.send(10, "M2", "bid", lot=lot, price=503)
    oil.seen(41)
    return goods.one("deals")["deal_id"]


def test_an_orders_terms_conditions_and_annex_reach_the_contract_and_the_signatures_bind_them(goods, broker, tmp_path):
    code = sold(goods, files={"annex": ANNEX}, vat="20%")
    number = goods.contract(code).pk
    buyer = browser_of(broker("M2"))
    link = re.search(r'href="([^"]+)">annex_', buyer.get(f"/portal/contracts/{number}/").text)[1]
    assert buyer.get(link).content == ANNEX
    document = goods.form(code, AFTER)
    for fact in (CONDITIONS, "2710 19 421", "Демо-НПЗ", "Казахстан", "Железнодорожный", "Предоплата 100%"):
        assert fact in words_of(document)
    assert "без НДС 50 300,00 USD НДС 10 060,00 USD Общая сумма договора 60 360,00 USD" in words_of(document)
    assert hashlib.sha256(ANNEX).hexdigest() in packed(document)
    assert "в части, не противоречащей пункту 1.1" in words_of(document)
    goods.form(code, AFTER, english=True)
    contract = goods.sign(*PARTIES, code=code, stamp=AFTER)
    for caller in (Caller(member="M1"), Caller(member="M2")):
        (file,) = (each for each in caller.read(f"contracts/{number}")["files"] if each["kind"] == "annex")
        assert caller.read(f"contracts/{number}/files/{file['number']}") == ANNEX
    Caller(member="M3").read(f"contracts/{number}/files/{file['number']}", 404)
    zipfile.ZipFile(io.BytesIO(archive_file(contract).content)).extractall(tmp_path)
    assert (tmp_path / "annex.rtf").read_bytes() == ANNEX
    subprocess.run((tmp_path / "README.txt").read_text().splitlines()[-1], shell=True, cwd=tmp_path, check=True)
    verify()


def test_a_part_of_a_lot_and_a_deal_recorded_without_its_conditions_take_them_from_the_order(goods):
    real = goods.contract(sold(goods, files={"annex": ANNEX})).deal

    def found(code, **terms):
        deal = Deal(code=code, seller=real.seller, terms=Terms(values=terms))
        return conditions_of(deal), annex_of(deal) is not None

    assert found(real.code) == found(f"{real.code}/2") == (CONDITIONS, True)
    assert found(real.code, note="As recorded") == ("As recorded", True)
    assert found(f"{real.code}0") == found(real.code.replace("-L", "-D")) == found("D1") == ("", False)


def test_an_uploaded_form_gains_pages_that_bind_the_deals_terms_and_the_annex(goods):
    blank, filled = (
        typst.compile(f"#set page(flipped: true)\nThe seller's own {text}".encode()) for text in ("blank", "text")
    )
    code = sold(goods, files={"annex": ANNEX, "form": blank})

    def upload(content):
        return papers.upload_document(
            contract_id=goods.contract(code).pk, viewer=EXCHANGE, content=content, stamp=AFTER, bind=True
        )

    writer, locked = copy_into_new_writer(PdfFileReader(io.BytesIO(filled))), io.BytesIO()
    writer.encrypt("owner", "user")
    writer.write(locked)
    for content, cause in (
        (blank, "a blank form"),
        (b"%PDF-1.4 x %%EOF", "plain PDF"),
        (locked.getvalue(), "no password"),
    ):
        with pytest.raises(Refused, match=cause):
            upload(content)
    assert upload(filled) == upload(filled)
    document = goods.document(code)
    assert document.startswith(filled)
    assert pypdfium2.PdfDocument(document)[0].get_textpage().get_text_range() == "The seller’s own text"
    assert all(fact in words_of(document) for fact in ("503,00 USD", CONDITIONS, "section 1 prevails"))
    assert hashlib.sha256(ANNEX).hexdigest() in packed(document)
    goods.sign("seller", "buyer", code=code, stamp=AFTER)
    goods.refuse(code, AFTER)
    with pytest.raises(Refused, match="an earlier version"):
        upload(filled)


def test_the_portal_binds_every_upload_and_a_programs_stays_as_it_is_with_a_warning(goods, broker, clock):
    blank, first, second = (typst.compile(f"The price is {text}".encode()) for text in ("blank", "850", "851"))
    contract = goods.deal(price="425")
    papers.attach_form(contract_id=contract.pk, content=blank, stamp=AFTER)
    clock(AFTER.at)
    page, program = f"/portal/contracts/{contract.pk}/", Caller("contracts", member="M1")
    seller = browser_of(broker("M1"))
    seller.post(page, {"form": "upload", "upload-version": 1, "upload-file": SimpleUploadedFile("a.pdf", first)})
    assert all(said in words_of(goods.document()) for said in ("425.00 EUR", "No other term of the deal adds to it"))
    assert 'id="unbound"' not in seller.get(page).text
    program.send(f"contracts/{contract.pk}/upload?bind=true", second, 200)
    assert "section 1 prevails" in words_of(goods.document())
    program.send(f"contracts/{contract.pk}/upload", second, 200)
    assert goods.document() == second
    goods.sign("seller", stamp=AFTER)
    assert 'id="unbound"' in browser_of(broker("M2")).get(page).text
