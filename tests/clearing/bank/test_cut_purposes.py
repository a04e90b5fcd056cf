"""A bank cuts a purpose wherever its field ends, even inside an account's code."""

from decimal import Decimal

import pytest

from clearing.bank.purposes import accounts_named_in
from config.demo.bank_files import client_bank
from fixtures.bank_files import belarus_text, camt
from tests.support import MON, bank_statement

CODES = ("M1-C1", "M1-C12", "M1-C123", "C12")
PURPOSE = "Взнос по договору 5, л/с M1-C12 без НДС"
# How each format holds a purpose in pieces: its writer, what stands for the whole purpose, and the pieces.
CUTS = {
    "1C, numbered": (
        client_bank,
        "НазначениеПлатежа=@",
        lambda pieces: "\n".join(f"НазначениеПлатежа{n}={piece}" for n, piece in enumerate(pieces, 1)),
    ),
    "1C, running on": (client_bank, "@", "\n".join),
    "camt, Ustrd": (camt, "@", "</Ustrd><Ustrd>".join),
    "camt, AddtlRmtInf": (
        camt,
        "<Ustrd>@</Ustrd>",
        lambda pieces: f"<Strd>{''.join(f'<AddtlRmtInf>{piece}</AddtlRmtInf>' for piece in pieces)}</Strd>",
    ),
    "Belarus, numbered": (
        belarus_text,
        "^Nazn=@^",
        lambda pieces: "\n".join(f"^Nazn{n if n > 1 else ''}={piece}^" for n, piece in enumerate(pieces, 1)),
    ),
    "Belarus, running on": (belarus_text, "@", "\n".join),
}


def cut(text, width):
    return [text[start : start + width] for start in range(0, len(text), width)]


@pytest.mark.parametrize("form", CUTS)
@pytest.mark.parametrize("trimmed", [False, True])
def test_at_any_width_the_money_reaches_the_named_account_or_the_queue(empty, form, trimmed):
    empty.rows("accounts", *(f"M1,First,{code},client" for code in CODES))
    write, whole, in_pieces = CUTS[form]
    widths = range(5, len(PURPOSE) + 1)
    content = bank_statement(*((str(width), MON, "1", "@") for width in widths), write=write)
    for width in widths:
        pieces = [piece.strip() if trimmed else piece for piece in cut(PURPOSE, width)]
        content = content.replace(whole, in_pieces(pieces), 1)
    empty.bank_file(content)
    credited = {code: sum(map(Decimal, empty.column("ledger", "amount", account=code))) for code in CODES}
    queued = len(empty.report("unmatched"))
    assert credited == {"M1-C1": 0, "M1-C12": len(widths) - queued, "M1-C123": 0, "C12": 0}
    assert queued < len(widths) / 3  # A cut elsewhere in the purpose troubles nobody.


@pytest.mark.parametrize(
    ("pieces", "named", "sure"),
    [
        (["л/с M1-", "H"], {"M1-H"}, True),
        (["Взнос", "M1-H", "без НДС"], {"M1-H"}, True),  # The bank dropped the spaces at the cuts.
        (["л/с M1-C1", "2"], {"M1-C1", "M1-C12"}, False),
        (["л/с M1-C1", "7"], {"M1-C1"}, False),  # The payer may have meant M1-C17, which does not exist.
        *((["взнос M1-C1", tail], {"M1-C1"}, False) for tail in ("2.Без НДС", "2/без НДС", "2-маржа", "А.Без")),
        (["л/с X", "M1-H"], {"M1-H"}, False),
        (["л/с M1-C1", ""], {"M1-C1"}, False),  # The last field is full, so the rest may be lost.
    ],
)
def test_a_code_at_a_cut_is_sure_only_if_no_other_code_could_go_on_from_it(pieces, named, sure):
    assert accounts_named_in(pieces, {code: code for code in ("M1-H", "M1-C1", "M1-C12")}) == (named, sure)


@pytest.mark.parametrize(
    ("write", "whole", "pieces"),
    [
        (client_bank, "@", "по договору 12 на M1-C1\nНазначениеПлатежа1=2"),
        (camt, "@</Ustrd>", "взнос M1-C1</Ustrd><Strd><AddtlRmtInf>2 без НДС</AddtlRmtInf></Strd>"),
        (camt, "@</Ustrd></RmtInf>", "взнос M1-C1</Ustrd></RmtInf><AddtlTxInf>2 без НДС</AddtlTxInf>"),
        (camt, "@", "\n  взнос M1-C1\n</Ustrd><Ustrd>\n  2\n"),
        (camt, "<Ustrd>@</Ustrd>", f"<Strd><CdtrRefInf><Ref>{'M1-C1':>35}</Ref></CdtrRefInf></Strd>"),
        (belarus_text, "@", "взнос M1-C1^\n^Nazn=2"),
        (belarus_text, "@", "взнос M1-C1^\n^Nazn10=2"),
        (belarus_text, "@", "M1-C1 " + "\n".join("a1" * 900)),
    ],
    ids=range(8),
)
def test_a_tail_counts_wherever_the_bank_puts_it(empty, write, whole, pieces):
    empty.rows("accounts", *(f"M1,First,{code},client" for code in CODES))
    empty.bank_file(bank_statement(("1", MON, "1", "@"), write=write).replace(whole, pieces))
    assert (empty.payments(), len(empty.report("unmatched"))) == ([], 1)
