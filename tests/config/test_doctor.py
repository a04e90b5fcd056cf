import re
from collections import namedtuple
from datetime import timedelta

from django.utils import timezone

from config.doctor import Doctor
from tests.processes import Cli
from tests.servers import GOLD_FEED, RATES, SILVER_FEED, Feeds, Mailbox, bank_reply, free_port, lbma_reply

Usage = namedtuple("Usage", "total used free")


def lines_of(done):
    return [tuple(re.split(" {2,}", line, maxsplit=2)) for line in done.stdout.splitlines()]


def test_it_finds_a_sound_set_up_sound_and_changes_nothing(troy, tmp_path):
    found = {part: (grade, said) for grade, part, said in lines_of(troy("doctor"))}
    assert found["Backup"][0] == "warning"
    assert found["Database"][1].startswith("fsync is off")  # As it is on the tests' server.
    troy("backup", tmp_path / "backup")
    with Feeds() as feeds, Mailbox() as mailbox:
        today = timezone.localdate()
        feeds.replies = {RATES: bank_reply({today: 3})} | dict.fromkeys(
            (GOLD_FEED, SILVER_FEED), lbma_reply({today: 9})
        )
        troy.environment |= dict.fromkeys(("TROY_NBRB_URL", "TROY_LBMA_URL"), feeds.url)
        troy.environment["TROY_SMTP_URL"] = f"smtp://127.0.0.1:{mailbox.port}"
        sound = [part for grade, part, _said in lines_of(troy("doctor")) if grade == "ok"]
    assert [part for part in sound if part not in ("Database", "Disk", "Task broker")] == [
        *("Mail", "Feeds", "Feeds", "Feeds", "Clock", "Backup")
    ]
    assert (mailbox.mail, troy.report("rates")) == ([], [])


def test_with_everything_down_it_names_each_setting_and_no_password(tmp_path):
    nowhere = f"127.0.0.1:{free_port()}"
    troy = Cli(tmp_path, f"postgresql://troy:hunter2@{nowhere}/troy")
    troy.environment |= {
        "REDIS_URL": f"redis://:hunter2@{nowhere}/0",
        "TROY_SMTP_URL": f"smtp+tls://a:hunter2@{nowhere}",
    }
    troy.environment["TROY_NBRB_URL"] = f"http://{nowhere}"
    done = troy("doctor", status=1)
    faults = {part: said for grade, part, said in lines_of(done) if grade == "FAULT"}
    named = {"Database": "DATABASE_URL", "Task broker": "REDIS_URL", "Mail": "TROY_SMTP_URL", "Feeds": "TROY_NBRB_URL"}
    assert all(setting in faults[part] for part, setting in named.items())
    assert "hunter2" not in done.stdout + done.stderr


def test_a_database_that_is_not_set_up_is_a_fault(new_database):
    assert "troy init" in lines_of(new_database()("doctor", status=1))[0][2]


def test_a_wrong_clock_a_full_disk_and_a_stale_feed_are_told(db, feeds, clock, monkeypatch):
    clock(timezone.now() + timedelta(minutes=1))
    monkeypatch.setattr("shutil.disk_usage", lambda folder: Usage(100 << 30, 99 << 30, 1 << 30))
    feeds.replies = {RATES: bank_reply({}), GOLD_FEED: (403, b""), SILVER_FEED: lbma_reply({"2025-03-10": 30})}
    found = [(each.part, each.grade) for each in Doctor().findings() if each.part in ("feeds", "clock", "disk")]
    assert found == [
        ("feeds", "warning"),
        ("feeds", "fault"),
        ("feeds", "warning"),
        ("clock", "fault"),
        ("disk", "fault"),
    ]
