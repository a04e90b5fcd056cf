"""The commands that serve members, run as a user would."""

from tests.support import sheets_of, text_of


def test_statements_invoices_tokens_and_bank_files_from_the_command_line(demo, tmp_path):
    demo("clear", "--through", "2025-02-28")
    demo("statement", "M1-H", "2025-02-03", "--format", "pdf", "--language", "ru", "--output", tmp_path / "day.pdf")
    assert "Выписка по счёту M1-H" in text_of((tmp_path / "day.pdf").read_bytes())
    demo(
        "statement",
        "M1",
        "2025-02-01",
        "--member",
        "--to",
        "2025-02-28",
        "--format",
        "xlsx",
        "--output",
        tmp_path / "m.xlsx",
    )
    fees = sum(row[4] for row in sheets_of((tmp_path / "m.xlsx").read_bytes())["Accounts"][1:])
    assert demo("issue").stdout == "Statements issued: 15. Invoices issued: 3.\n"
    assert f'"total": "{fees:.2f}"' in demo("invoice", "M1", "2025-02", "--format", "json").stdout
    assert "no invoice for 2025-03" in demo("invoice", "M1", "2025-03", status=1).stderr

    assert demo("token", "create", "M1").stdout.startswith("troy_")
    assert "no member 'M9'" in demo("token", "create", "M9", status=1).stderr
    demo("token", "revoke", "1")
    assert "not 0. Nothing was recorded" in demo("close", "2025-02-03", "--trades", "0", status=1).stderr

    assert "2 added" in demo("import", "bank", "fixtures/demo/bank.xml").stdout
    assert "of account M3-H" in demo("match", "2", "--account", "M3-H").stdout
