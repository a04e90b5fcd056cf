import stat

import pytest

from tests.processes import Cli

SEEN = ("series", "margins", "balances", "ledger", "sessions", "reversals", "users")


def test_a_backup_restored_into_a_new_data_folder_gives_the_same_reports_and_carries_on(demo, tmp_path):
    demo.each(["user add operator --role operator", "clear --through 2025-03-17", "reverse 2025-03-17 --reason Drill"])
    demo("backup", tmp_path / "b")
    assert stat.S_IMODE((tmp_path / "b").stat().st_mode) == 0o600
    restored = Cli(tmp_path / "new folder")
    try:
        assert "the books verify" in restored("restore", tmp_path / "b").stdout
        assert restored.reports(SEEN) == demo.reports(SEEN)
        carrying_on = ["clear --through 2025-03-19", "report balances --format csv"]
        assert restored.each(carrying_on)[1] == demo.each(carrying_on)[1]
        assert "append-only" in restored("dbshell", "--", "-c", "delete from ledger_leg", status=1).stderr
        assert "never overwrites" in restored("restore", tmp_path / "b", status=1).stderr
    finally:
        restored("stop")


@pytest.mark.slow
def test_a_damaged_or_foreign_file_restores_nothing(demo, troy, new_database, tmp_path):
    demo("backup", tmp_path / "whole")
    content = (tmp_path / "whole").read_bytes()
    (tmp_path / "cut").write_bytes(content[:-3000])
    (tmp_path / "text").write_text("DROP TABLE ledger_leg;")
    for name in ("cut", "text", "absent"):
        assert "Nothing was restored" in troy("restore", tmp_path / name, status=1).stderr
    assert (troy.report("accounts"), len(troy.report("instruments"))) == ([], 2)
    troy("restore", tmp_path / "whole")
    assert troy.report("trades") == demo.report("trades")

    shared_with_others = new_database()
    assert "The database is empty" in shared_with_others("backup", tmp_path / "none", status=1).stderr
    shared_with_others("dbshell", "--", "-c", "create table theirs ()")
    assert "never overwrites" in shared_with_others("restore", tmp_path / "whole", status=1).stderr
