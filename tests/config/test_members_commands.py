"""The commands that serve members, run as a user would."""

from tests.support import sheets_of, text_of


def test_statements_invoices_tokens_and_bank_files_from_the_command_line(demo, tmp_path):
    *_earlier, issued, invoice, token, _revoked, imported, matched = demo.each(
        [
            "clear --through 2025-02-28",
            f"statement M1-H 2025-02-03 --format pdf --language ru --output {tmp_path}/day.pdf",
            f"statement M1 2025-02-01 --member --to 2025-02-28 --format xlsx --output {tmp_path}/m.xlsx",
            "issue",
            "invoice M1 2025-02 --format json",
            "token create M1",
            "token revoke 1",
            "import bank fixtures/demo/bank.xml",
            "match 2 --account M3-H",
        ]
    )
    assert "Выписка по счёту M1-H" in text_of((tmp_path / "day.pdf").read_bytes())
    assert issued == "Statements issued: 15. Invoices issued: 3."
    fees = sum(row[4] for row in sheets_of((tmp_path / "m.xlsx").read_bytes())["Accounts"][1:])
    assert f'"total": "{fees:.2f}"' in invoice
    assert token.startswith("troy_")
    assert "2 added" in imported
    assert "of account M3-H" in matched

    assert "no invoice for 2025-03" in demo("invoice", "M1", "2025-03", status=1).stderr
    assert "no member 'M9'" in demo("token", "create", "M9", status=1).stderr
    assert "not 0. Nothing was recorded" in demo("close", "2025-02-03", "--trades", "0", status=1).stderr
