import signal
import socket

import httpx
import psutil
import pytest

from config.serving.broker import EmbeddedValkey
from config.serving.supervisor import web_answers
from tests.processes import Cli, eventually
from tests.servers import fetch


def health(served, query=""):
    try:
        reply = fetch(f"{served.url}/healthz{query}")
    except httpx.TransportError:
        return None, {}
    return reply.status_code, reply.json()


def alive(processes):
    return [process for process in processes if process.is_running() and process.status() != psutil.STATUS_ZOMBIE]


@pytest.mark.slow
def test_serve_says_where_to_sign_in_outlives_its_parts_and_stops_cleanly(serve, tmp_path):
    home = tmp_path / "served"
    troy = Cli(home)
    troy("init")
    troy("stop")
    served = serve(troy)
    assert f"Sign in at {served.url}/" in served.log.read_text()
    eventually(lambda: health(served, "?strict")[0] == 200)
    assert fetch(f"{served.url}/static/console/console.css").status_code == 200

    for part in psutil.Process(served.process.pid).children():
        part.kill()
    EmbeddedValkey(home).stop()
    troy("dbshell", "--", "-c", "delete from schedule_heartbeat")
    eventually(lambda: health(served, "?strict")[0] == 200)

    family = psutil.Process(served.process.pid).children(recursive=True)
    served.process.send_signal(signal.SIGINT)
    assert served.process.wait(90) == 0
    assert alive(family) == []
    assert "Nothing was running" in troy("stop").stderr
    assert sum(event["event"] == "part.restarted" for event in served.events()) == 3
    assert all({"time", "level", "logger", "event"} <= event.keys() for event in served.events())
    assert len([line for line in served.log.read_text().splitlines() if not line.startswith("{")]) == 4


def test_the_web_runs_alone_on_a_broker_at_redis_url_and_follows_a_killed_supervisor(troy, serve, tmp_path):
    broker = EmbeddedValkey(tmp_path)
    broker.start()
    try:
        served = serve(troy, "--only", "web", REDIS_URL=broker.url)
        assert health(served) == (200, {"status": "degraded", "database": True, "schedule": False, "broker": True})
        assert health(served, "?strict")[0] == 503
    finally:
        broker.stop()
    assert "REDIS_URL does not answer" in troy("serve", "--only", "worker", status=1).stderr
    family = psutil.Process(served.process.pid).children(recursive=True)
    served.process.kill()
    eventually(lambda: not alive(family))


def test_a_busy_port_is_named(troy):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Address already in use" in troy("serve", "--port", taken.getsockname()[1], status=1).stderr


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("TROY_SMTP_URL", "mail.example.org"), ("TROY_URL", "http://x:port"), ("REDIS_URL", "amqp://x")),
        *(("TROY_LBMA_HEADERS", "key: 1"), ("TROY_FEED_TIMEOUT", "soon"), ("TROY_LANGUAGE", "de")),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, name, value):
    troy = Cli(tmp_path)
    troy.environment[name] = value
    assert troy("init", status=1).stderr.startswith(f"{name} must be")


def test_a_port_that_is_open_but_silent_is_not_yet_a_running_server(feeds, monkeypatch):
    monkeypatch.setattr("config.serving.supervisor.PROBE_SECONDS", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert not web_answers("127.0.0.1", silent.getsockname()[1])
    monkeypatch.undo()
    assert web_answers("0.0.0.0", int(feeds.url.rpartition(":")[2]))
