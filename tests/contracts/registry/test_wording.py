import base64
import io
import re

import pytest
from django.core.management import call_command

from contracts.registry import wordings
from contracts.registry.models import Wording
from exchange.core.errors import Conflict, Refused
from tests.commodities import words_of
from tests.support import STAMP

MARKUP = '#panic("x") <b>$a$ \\ *@b'
RUSSIAN = f"Стороны: {{seller}} и {{buyer}}.\n# Неустойка\nДесятая часть от {{total}}. {MARKUP}"
ENGLISH = "Between {seller} and {buyer}.\n# Penalty\nA tenth of {total}."
EDITING = "/registry/wording/add/?market=plywood"


def change(russian=RUSSIAN, english=ENGLISH, replaces=1):
    given = {"russian": russian, "english": english, "replaces": replaces, "reason": "Minutes 1"}
    return wordings.change(market=wordings.market_by_code("plywood"), stamp=STAMP, **given)


def test_a_contract_keeps_the_wording_that_it_was_formed_with_and_new_ones_take_the_new(goods):
    goods.rows("members", "M1,{buyer} Ltd", replace=True)
    goods.deal()
    first = goods.form()
    change()
    assert goods.form() == first
    assert "версия 1." in words_of(goods.form(extra_ru="Тара возвратная"))
    assert "НЕУСТОЙКА" not in words_of(goods.document())
    goods.deal("D2")
    text = words_of(goods.form("D2", english=True))
    for said in ("Стороны: {buyer} Ltd и Second.", f"2.1. Десятая часть от 40 000,00 EUR. {MARKUP}", "версия 2."):
        assert said in text
    assert "2.1. A tenth of 40,000.00 EUR." in text
    assert "prevails over every other provision" in text  # No wording can leave that out.
    goods.deal("D3", market="oil")
    assert "НЕУСТОЙКА" not in words_of(goods.form("D3"))
    goods.sign("seller", "buyer")
    goods.refuse()
    assert "НЕУСТОЙКА" in words_of(goods.form())


@pytest.mark.parametrize(
    ("russian", "cause"),
    [
        (RUSSIAN.replace("{total}", "{total.__class__}"), r"Line 3: 'total.__class__' is not one of: seller"),
        (RUSSIAN.replace("{total}", "{total"), "Line 3: A curly bracket"),
        (RUSSIAN.replace("{total}", "{price}"), "Clause 2.1 has other blanks"),
        (RUSSIAN + "\nЕщё пункт", "Clause 2.2 is in only one"),
        (RUSSIAN.replace("Десятая", "2.1. Десятая"), "Line 3: Leave the number out"),
        (RUSSIAN + "\n# Пустой раздел", "a clause under it"),
        ("", "needs sections"),
        (RUSSIAN + "中", "Line 3: The contract's font has no 中"),
        (RUSSIAN + "\u202e", "Line 3: .* control"),
        (RUSSIAN + "\nПункт" * 400, "400 headings and clauses"),
        (RUSSIAN + "я" * 50_000, "longer than 50000"),
    ],
    ids=lambda value: value[:20] if value.isascii() else "",
)
def test_a_faulty_wording_is_refused_with_its_place_and_nothing_is_stored(goods, russian, cause):
    with pytest.raises(Refused, match=cause):
        change(russian)
    assert not Wording.objects.exists()


def test_an_edit_cannot_undo_one_that_its_author_never_saw(goods):
    change()
    with pytest.raises(Conflict, match="changed to version 2"):
        change(RUSSIAN + " Иначе.")
    with pytest.raises(Refused, match="unchanged"):
        change(replaces=2)


def test_in_the_console_a_wording_is_previewed_and_needs_a_second_person(goods, signed_in):
    author, approver = signed_in("operator"), signed_in("supervisor")
    assert "standard wording" in author.get("/registry/wording/").text
    assert "# Force majeure" in author.get(EDITING).text
    given = {"replaces": 1, "russian": RUSSIAN, "english": ENGLISH}
    assert signed_in("auditor").post(EDITING, given | {"reason": "x", "send": ""}).status_code == 403
    previewed = author.post(EDITING, given | {"preview": ""}).text
    specimen = base64.b64decode(re.search(r'data:application/pdf;base64,([^"]+)', previewed)[1])
    assert all(said in words_of(specimen) for said in ("SPECIMEN", "A tenth of 41,235.00 USD", MARKUP))
    assert "<b>$" not in previewed
    asked = author.post(EDITING, given | {"reason": "Minutes 1", "send": ""}).headers["Location"]
    assert not Wording.objects.exists()
    assert all(said in approver.get(asked).text for said in ("Force majeure", "A tenth of {total}."))
    assert b"".join(approver.get(f"{asked}?download")) == specimen
    approver.post(asked, {"approve": ""})
    assert list(Wording.objects.order_by("version").values_list("version", "made_by")) == [
        (1, "troy"),
        (2, "operator + supervisor"),
    ]
    assert "A tenth of" in signed_in("auditor").get(f"/registry/wording/{Wording.objects.latest('pk').pk}/change/").text


def test_the_command_line_shows_previews_and_sets_a_wording(goods, tmp_path):
    def shown(*options):
        call_command("wording", "show", "oil", *options, stdout=(printed := io.StringIO()))
        return printed.getvalue()

    standard = shown()
    (tmp_path / "ru.txt").write_bytes(RUSSIAN.replace("\n", "\r\n").encode("cp1251"))
    (tmp_path / "en.txt").write_bytes(ENGLISH.encode("utf-16"))
    files = ("--russian", tmp_path / "ru.txt", "--english", tmp_path / "en.txt")
    call_command("wording", "preview", "oil", *files, "--output", tmp_path / "specimen.pdf")
    assert ("НЕУСТОЙКА" in words_of((tmp_path / "specimen.pdf").read_bytes()), shown()) == (True, standard)
    call_command("wording", "set", "oil", *files, "--reason", "Minutes 1")
    assert (shown("--language", "en").split(), shown("--version", "1")) == (ENGLISH.split(), standard)
