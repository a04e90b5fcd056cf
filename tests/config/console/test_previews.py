"""What an approver sees. At a rate of 3, a gold lot needs 2 × 100 × 3 = 600 of margin, and pays 2000 × 3 × 0.001%."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import InternalError, ProgrammingError, transaction

from exchange.approvals.models import Proposal
from exchange.futures.models import InstrumentTerms, LimitChange, Series
from fees.tariffs.models import Tariff
from tests.support import FRI, GOLD, MON, THU, TUE, WED, minsk


@pytest.fixture
def tuesday(market, clock):
    """A holds 10 lots and has 7,000 less a fee of 0.60. C is short of them, with 100,000. B buys 5 more today."""
    market.rows("rates", f"{MON},3")
    market.rows("cash", f"P1,{MON},A,7000", f"P2,{MON},C,100000", f"P3,{MON},B,3000.30")
    market.rows("trades", f"T1,{MON},{GOLD},2000,10,A,C", f"T2,{TUE},{GOLD},2000,5,B,C")
    market.clear(MON)
    clock(minsk(f"{TUE} 10:00"))
    return market


@pytest.fixture
def asked(signed_in):
    """The operator sends a form, changed from how it opened. Gives the page as the supervisor sees it."""

    def ask(address, **typed):
        operator = signed_in("operator")
        sent = operator.post(address, operator.get(address).context["form"].initial | typed | {"send": ""})
        assert sent.status_code == 302, sent.context["form"].errors
        return signed_in("supervisor").get(sent.headers["Location"])

    return ask


@pytest.fixture
def uploaded(signed_in):
    def upload(kind, *lines):
        operator, file = signed_in("operator"), SimpleUploadedFile("a.csv", "\n".join(lines).encode())
        return operator.get(operator.post("/upload/", {"kind": kind, "file": file}).headers["Location"])

    return upload


def tables(page):
    return {grid.title: [[text for text, _number in row] for row in grid.rows] for grid in page.context["effect"].grids}


def announcing(signed_in):
    page = signed_in("operator").get(f"/futures/series/{Series.objects.get(code=GOLD).pk}/change/")
    (button,) = page.context["buttons"]  # A series that has been cleared cannot change.
    return button.url


def test_a_tenfold_limit_shows_the_old_one_the_jump_and_who_is_called(tuesday, asked, signed_in):
    page = asked(announcing(signed_in), price_limit="1000", effective_from=FRI, why="Prices are jumpy")
    effect = page.context["effect"]
    assert dict(zip(effect.columns, effect.rows[0], strict=True))["price_limit"] == ("1,000.00", "100.00")
    assert effect.warnings == [
        f"Large jump in {GOLD} {FRI}: “Price limit” goes from 100 to 1000, multiplied by 10.",
        "Accounts that would be called for more: 2, by 80,000.60 BYN in all.",
    ]
    assert tables(page) == {
        "The next session, BYN": [
            ["Variation margin", "0.00", "0.00", "0.00"],
            ["Fees", "0.60", "0.60", "0.00"],
            ["Deposit margin", "18,000.00", "180,000.00", "162,000.00"],
            ["Margin calls", "0", "2", "2"],
            ["Called", "0.00", "80,000.60", "80,000.60"],
        ],
        "Each member's deposit margin and calls, BYN": [  # Each has 15 lots.
            ["M1", "9,000.00", "90,000.00", "81,000.00", "0.00", "80,000.60"],
            ["M2", "9,000.00", "90,000.00", "81,000.00", "0.00", "0.00"],
        ],
        "The margin calls that change most, BYN": [
            ["A", "First", "0.00", "53,000.60", "53,000.60"],
            ["B", "First", "0.00", "27,000.00", "27,000.00"],
        ],
        "One lot, BYN": [[GOLD, "Deposit margin", "600.00", "6,000.00", "5,400.00"]],
    }
    assert "Prices are jumpy" in page.text
    assert len(tuesday.report("limits", series=GOLD)) == 1  # Nothing is stored until it is approved.


def test_the_estimate_is_what_the_session_then_calls(tuesday, asked, signed_in):
    page = asked(announcing(signed_in), price_limit="1000")  # It opens on Wednesday, which Tuesday's margin covers.
    assert f"{GOLD} {WED}" in page.context["title"]
    signed_in("supervisor").post(page.request["PATH_INFO"], {"approve": ""})
    tuesday.rows("rates", f"{TUE},3")
    tuesday.clear(TUE)
    assert tuesday.column("calls", "margin_call", date=TUE) == ["53000.60", "27000.00"]
    assert "53,000.60" in signed_in("auditor").get(page.request["PATH_INFO"]).text  # The record keeps it.


def test_a_tariff_in_use_offers_a_filled_in_version_and_a_hundredfold_fee_is_flagged(tuesday, asked, signed_in):
    (button,) = signed_in("operator").get(f"/tariffs/tariff/{Tariff.objects.get().pk}/change/").context["buttons"]
    form = signed_in("operator").get(button.url).context["form"]
    assert (button.text, form.initial["effective_from"], form.initial["fee_percent"]) == (
        "New version from a date",
        WED,
        "0.001",
    )
    assert all(field.help_text for name, field in form.fields.items() if name not in ("replace", "why"))
    page = asked(button.url, fee_percent="0.1")
    assert "goes from 0.001 to 0.1, multiplied by 100." in page.context["effect"].warnings[0]
    assert ["Fees", "0.60", "60.00", "59.40"] in tables(page)["The next session, BYN"]
    assert tables(page)["The margin calls that change most, BYN"] == [["B", "First", "0.00", "29.70", "29.70"]]
    assert "The author gave no reason." in page.text


def test_an_instruments_new_version_leaves_its_series_alone_and_says_so(tuesday, asked):
    gold = InstrumentTerms.objects.get(instrument__code="GOLD")
    effect = asked(f"/futures/instrumentterms/{gold.pk}/version/", tick="0.1").context["effect"]
    assert "goes from 0.01 to 0.1, multiplied by 10." in effect.warnings[0]
    assert "On today's positions and trades, it changes no margin, fee or call of the next session." in effect.notes


@pytest.mark.parametrize(
    ("address", "typed", "warned"),
    [
        ("/marketdata/rate/add/", {"date": TUE, "rate": "3.6"}, "goes from 3 to 3.6, +20%."),
        ("/marketdata/rate/add/", {"date": TUE, "rate": "3.2"}, None),
        ("/marketdata/staffprice/add/", {"date": TUE, "series": GOLD, "price": "200"}, "2000 to 200, divided by 10."),
    ],
)
def test_a_rate_or_a_price_is_set_beside_the_last_one(tuesday, asked, address, typed, warned):
    jumps = [each for each in asked(address, **typed).context["effect"].warnings if each.startswith("Large jump")]
    assert [warned in each for each in jumps] == [True] * bool(warned)


def test_on_large_books_only_one_lot_is_worked_out(tuesday, asked, signed_in, monkeypatch):
    monkeypatch.setattr("clearing.funds.impact.MOST_ROWS", 2)
    page = asked(announcing(signed_in), price_limit="150", effective_from=THU)
    assert tables(page) == {"One lot, BYN": [[GOLD, "Deposit margin", "600.00", "900.00", "300.00"]]}
    assert "A dry run gives the calls." in page.text


def test_an_uploads_reason_is_given_on_sending_and_cannot_change_after(tuesday, signed_in, tmp_path):
    (tmp_path / "rates.csv").write_text(f"date,rate\n{TUE},3.01\n")
    operator = signed_in("operator")
    with (tmp_path / "rates.csv").open() as file:
        draft = operator.post("/upload/", {"kind": "rates", "file": file}).headers["Location"]
    operator.post(draft, {"send": "", "why": "From the bank's letter"})
    assert "From the bank&#x27;s letter" in signed_in("supervisor").get(draft).text
    with pytest.raises((InternalError, ProgrammingError)), transaction.atomic():
        Proposal.objects.update(reason="Something else")


LIMITS = "series,effective_from,price_limit,announced_on"


@pytest.mark.parametrize("limits", [(140, 100, 100), (100, 140, 100), (90, 110, 140)])
def test_of_several_dates_the_one_that_calls_most_is_shown(tuesday, uploaded, limits):
    """At 140 a lot needs 840. A needs 8,400 and has 6,999.40. B needs 4,200 and has 3,000 after its fee."""
    days = (WED, THU, FRI)
    page = uploaded("limits", LIMITS, *(f"{GOLD},{day},{each},{TUE}" for day, each in zip(days, limits, strict=True)))
    effect = page.context["effect"]
    assert "Accounts that would be called for more: 2, by 2,600.60 BYN in all." in effect.warnings
    said = f"It has several dates. The figures are for {days[limits.index(140)]}, when it changes the most."
    assert said in effect.notes


def test_dates_that_the_estimate_leaves_out_are_owned_up_to(tuesday, uploaded, monkeypatch):
    monkeypatch.setattr("clearing.funds.impact.MOST_DAYS", 1)
    monkeypatch.setattr("exchange.intake.run.CHANGES_SHOWN", 1)
    page = uploaded("limits", LIMITS, f"{GOLD},{THU},100,{TUE}", f"{GOLD},{FRI},140,{TUE}")
    (warning,) = page.context["effect"].warnings
    assert warning.startswith(f"The estimate leaves out its dates after {THU}.")


def test_a_new_tariff_starts_from_the_one_in_force_and_is_told_of_the_scheduled_one(tuesday, asked, signed_in):
    sent = asked(f"/tariffs/tariff/{Tariff.objects.get().pk}/version/", effective_from=FRI, vat_percent="22")
    signed_in("supervisor").post(sent.request["PATH_INFO"], {"approve": ""})
    (button,) = signed_in("operator").get("/tariffs/tariff/").context["buttons"]
    effect = asked(button.url, fee_percent="0.0012").context["effect"]
    row = dict(zip(effect.columns, effect.rows[0], strict=True))
    assert (row["effective_from"][0], row["vat_percent"]) == (WED, ("20", None))
    assert f"“Fee, %” is 0.0012 only until the stored version {FRI} takes over and makes it 0.001." in effect.warnings


def test_lifting_a_position_limit_is_flagged_and_a_later_blank_does_not_undo_it(tuesday, asked, signed_in):
    tuesday.load("limits", f"{LIMITS},position_limit\n{GOLD},{WED},100,{TUE},1000\n{GOLD},{FRI},100,{TUE},")
    effect = asked(announcing(signed_in), effective_from=THU, position_limit="none").context["effect"]
    assert effect.warnings == [f"Large jump in {GOLD} {THU}: “Position limit” was 1000, and now there is none."]


def test_the_limit_of_an_executed_series_offers_no_new_version(market, signed_in):
    market.flat_rates()
    market.load("limits", f"{LIMITS}\n{GOLD},{WED},120,{MON}")
    address = f"/futures/limitchange/{LimitChange.objects.get().pk}/change/"
    assert signed_in("operator").get(address).context["buttons"][0].text == "New version from a date"
    market.rows("fixings", "2025-03-17,GOLD,2000", "2025-03-17,SILV,30")
    market.clear("2025-03-17")
    assert signed_in("operator").get(address).context["buttons"] == []
