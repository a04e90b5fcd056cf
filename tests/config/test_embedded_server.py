import shutil
import stat

import psutil
import pytest

from config.environment import private_token
from config.postgres.server import EmbeddedServer
from tests.processes import Cli
from tests.support import sql


@pytest.fixture
def home(tmp_path):
    """Deeper than a socket's path may be."""
    folder = tmp_path / ("длинное имя " * 6) / "troy"
    yield folder
    if folder.exists():
        EmbeddedServer(folder).stop()


def query(troy, text):
    return troy("dbshell", "--", "-Atc", text).stdout.strip()


def server_process(home):
    return psutil.Process(int((home / "postgres/postmaster.pid").read_text().split()[0]))


@pytest.mark.slow
def test_commands_started_together_share_one_private_durable_server(home):
    troy = Cli(home)
    started = [troy.start("init") for _ in range(3)]
    assert [(process.communicate(timeout=120)[1], process.returncode) for process in started] == [("", 0)] * 3
    assert query(troy, "select count(*) from futures_instrument") == "2"
    assert query(troy, "select current_setting('fsync'), current_setting('listen_addresses')") == "on|"
    assert query(troy, "select 'НЁМАН' ilike 'нёман'") == "t"
    private = {home: 0o700, home / "secret-key": 0o600, home / "postgres": 0o700, home / "postgres.log": 0o600}
    for path, mode in (private | {EmbeddedServer(home).socket_folder: 0o700}).items():
        assert stat.S_IMODE(path.stat().st_mode) == mode
    assert server_process(home).uids().real != 0


def test_data_survives_a_stop_a_kill_and_a_copy_of_the_folder(home, tmp_path):
    troy = Cli(home)
    query(troy, "create table kept as select 1 as n")
    assert "has stopped" in troy("stop").stderr
    assert "Nothing was running" in troy("stop").stderr
    query(troy, "insert into kept values (2)")
    server_process(home).kill()
    assert query(troy, "select sum(n) from kept") == "3"

    query(troy, "checkpoint")
    copy = Cli(shutil.copytree(home, tmp_path / "copy"))
    try:
        query(copy, "insert into kept values (10)")
        assert (query(troy, "select sum(n) from kept"), query(copy, "select sum(n) from kept")) == ("3", "13")
    finally:
        copy("stop")


def test_the_secret_key_is_made_once_for_each_folder(tmp_path):
    key = private_token(tmp_path / "a")
    assert len(key) >= 50
    assert private_token(tmp_path / "a") == key != private_token(tmp_path / "b")


def test_a_data_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    assert "Cannot create the data folder" in Cli(tmp_path / "file/troy")("init", status=1).stderr


def test_row_triggers_find_the_setting_whose_absence_makes_bulk_inserts_quadratic(db):
    assert sql("SHOW pgtrigger.ignore") == [("{}",)]
