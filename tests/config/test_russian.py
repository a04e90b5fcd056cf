import gettext
import io
import re
from string import Formatter

from babel.messages.extract import extract_python
from babel.messages.pofile import read_po
from django.utils import translation
from django.utils.translation.template import templatize

from tests.processes import ROOT, Cli
from tests.support import GOLD, MON

CATALOGUE = ROOT / "config/locale/ru/LC_MESSAGES/django"
KEYWORDS = ("_", "gettext", "gettext_lazy", "gettext_noop")


def phrases():
    for package in ("config", "contracts", "clearing", "fees", "exchange"):
        for path in (ROOT / package).rglob("*"):
            if path.suffix in (".py", ".html"):
                source = (
                    path.read_text() if path.suffix == ".py" else re.sub(r"(?m)^\s+", "", templatize(path.read_text()))
                )
                yield from (
                    found[2] for found in extract_python(io.BytesIO(source.encode()), KEYWORDS, [], {}) if found[2]
                )


def blanks(text):
    return {name for _text, name, *_rest in Formatter().parse(text) if name} | set(re.findall(r"%\((\w+)\)s", text))


def test_every_phrase_is_translated_with_the_same_blanks_and_compiled():
    with CATALOGUE.with_suffix(".po").open("rb") as source, CATALOGUE.with_suffix(".mo").open("rb") as binary:
        russian = [message for message in read_po(source) if message.id and message.string]
        compiled = gettext.GNUTranslations(binary)

    def found(message):
        return compiled.pgettext(message.context, message.id) if message.context else compiled.gettext(message.id)

    assert set(phrases()) == {message.id for message in russian}
    assert [each.id for each in russian if blanks(each.id) != blanks(each.string) or found(each) != each.string] == []


def test_a_refusal_has_russian_words_dates_and_decimals(market):
    with translation.override("ru"):
        assert market.refusal(
            "trades", f"T1,{MON},{GOLD},2000.005,1,A,B", f"T2,2025-03-07,{GOLD},2000,1,A,B"
        ).splitlines() == [
            f"trades.csv, строка 2: цена 2000,005 не кратна ценовому пункту 0,01 серии {GOLD}.",
            f"trades.csv, строка 3: {GOLD} не торгуется 07.03.2025: торги идут с 10.03.2025 по 14.03.2025.",
            "Строк с ошибками: 2. Ничего не загружено.",
        ]


def test_the_command_line_speaks_russian_and_its_files_stay_the_same(demo):
    demo("clear", "2025-02-03")
    russian = Cli(demo.environment["TROY_HOME"], demo.url)
    russian.environment["TROY_LANGUAGE"] = "ru"
    assert "создать или обновить" in russian("--help").stdout
    assert "примеры:" in russian("clear", "--help").stdout
    assert re.search(r"(?s)Входящий остаток.*03\.02\.2025 .* 500 000,00", russian("report", "balances").stdout)
    files = ["report balances --format csv", "statement M1-H 2025-02-03 --format json"]
    assert russian.each(files) == demo.each(files)
