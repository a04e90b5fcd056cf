"""`troy demo` keeps to a folder of its own. Nothing here gets as far as building one."""

import os
from datetime import date

import pytest
from django.core.management import call_command

from config.demo.folder import DemoFolder, Record
from config.demo.isolation import isolate
from exchange.core.errors import Refused
from tests.processes import Cli


@pytest.fixture
def outside(tmp_path):
    """The command line of a real installation that has not been used yet."""
    troy = Cli(tmp_path / "real", cwd=tmp_path)
    troy.environment.pop("TROY_DEMO_HOME", None)
    return troy


def test_a_folder_that_the_demo_did_not_make_is_left_as_it_is(outside, tmp_path):
    (tmp_path / ".demo/postgres").mkdir(parents=True)
    assert "was not made by `troy demo`" in outside("demo", status=1).stderr
    assert sorted(tmp_path.rglob("*")) == [tmp_path / ".demo", tmp_path / ".demo/postgres"]


def test_the_real_data_folder_is_refused_even_while_it_is_empty(outside, tmp_path):
    (tmp_path / "real").mkdir()
    (tmp_path / "link").symlink_to("real")
    outside.environment["TROY_DEMO_HOME"] = "link"
    assert "was not made by `troy demo`" in outside("demo", status=1).stderr
    assert list((tmp_path / "real").iterdir()) == []


def test_a_file_in_the_folders_place_is_named(outside, tmp_path):
    (tmp_path / ".demo").write_text("mine")
    assert "Set TROY_DEMO_HOME to a folder that you can write to" in outside("demo", status=1).stderr


def test_help_and_a_command_with_no_demo_make_no_folder(outside, tmp_path):
    outside.environment["DATABASE_URL"] = "not an address"
    assert outside("demo", "--help").stdout.startswith("usage: troy demo")
    assert outside("help", "demo").stdout.startswith("usage: troy demo")
    assert "\n  demo " in outside("--help").stdout
    for command in ("verify", "stop"):
        assert "There is no demo in" in outside("demo", command, status=1).stderr
    assert list(tmp_path.iterdir()) == []


def test_an_option_of_serve_needs_serve(outside):
    assert "go with --serve" in outside("demo", "--port", "8123", status=2).stderr


def test_the_command_refuses_settings_that_are_not_the_demos(monkeypatch, tmp_path):
    monkeypatch.setenv("TROY_DEMO_HOME", str(tmp_path))
    assert DemoFolder.chosen().claim()
    with pytest.raises(Refused, match="a process of its own"):
        call_command("demo")


def test_no_variable_that_leads_to_a_real_server_survives(monkeypatch, tmp_path):
    leading = ("DATABASE_URL", "REDIS_URL", "PGHOSTADDR", "CELERY_BROKER_URL", "TROY_SMTP_URL", "TROY_LBMA_URL")
    given = dict.fromkeys([*leading, "TROY_HOME", "TROY_NBRB_URL", "TROY_URL", "TROY_VERIFIER"], "real")
    monkeypatch.setattr(os, "environ", given | {"TROY_LANGUAGE": "ru"})
    isolate(tmp_path)
    assert "real" not in os.environ.values()
    assert [os.environ[name] for name in ("TROY_HOME", "TROY_NBRB_URL", "TROY_LANGUAGE")] == [str(tmp_path), "", "ru"]


def test_clearing_the_folder_forgets_the_demo_and_keeps_the_users_own_files(tmp_path):
    folder, record = DemoFolder(tmp_path), Record(date(2026, 12, 23), {"operator": "secret"})
    assert folder.claim()
    for name in ("postgres", "keys", "notes"):
        (tmp_path / name).mkdir()
    folder.finish(record)
    assert folder.record() == record
    assert (tmp_path / "demo.json").stat().st_mode & 0o777 == 0o600
    folder.clear()
    assert folder.record() is None
    assert sorted(path.name for path in tmp_path.iterdir()) == ["DEMO.txt", "notes"]
