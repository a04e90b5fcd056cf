import re
import shlex
import ssl
import subprocess
import time
from datetime import UTC, datetime
from ipaddress import ip_network

import httpx
import pytest
from django.http import HttpResponse

from config.proxies import see_through_proxies
from config.serving.counting import SharedCount
from exchange.core import allowance
from tests import secure_servers
from tests.processes import Cli, eventually
from tests.secure_servers import from_the_manual
from tests.servers import fetch, free_port

LIMIT = 10


def test_two_web_parts_behind_the_manuals_nginx(troy, serve):
    secret = troy("token", "create", "prometheus", "--system").stdout.strip()
    port = free_port()
    variables = {"TROY_URL": f"https://localhost:{port}", "TROY_PROXIES": "127.0.0.1"}
    parts = [serve(troy, "--only", "web", TROY_REQUESTS_A_MINUTE=str(LIMIT), **variables) for _ in range(2)]
    with secure_servers.certificates() as tls, secure_servers.nginx(tls, port, [part.port for part in parts]):

        def visitor(address):
            trusting = ssl.create_default_context(cafile=tls / "root.pem")
            transport = httpx.HTTPTransport(verify=trusting, local_address=address)
            return httpx.Client(base_url=variables["TROY_URL"], transport=transport, timeout=60)

        node = {"Host": "10.0.0.7:8000"}
        for part in parts:
            assert fetch(f"{part.url}/healthz", headers=node).status_code == 200
            assert fetch(f"{part.url}/public/", headers=node).status_code == 400
        assert "troy_" in fetch(f"{parts[0].url}/metrics", headers=node | {"Authorization": f"Bearer {secret}"}).text
        assert fetch(f"{parts[0].url}/metrics", headers=node).status_code == 401

        with visitor("127.0.0.2") as greedy, visitor("127.0.0.3") as other:
            page = other.get("/login/")
            assert "Secure" in page.headers["Set-Cookie"]
            form = {"csrfmiddlewaretoken": other.cookies["csrftoken"], "username": "nobody", "password": "wrong"}
            assert other.post("/login/", data=form, headers={"Origin": variables["TROY_URL"]}).status_code == 200
            assert other.post("/api/v1/trades", content=b" " * (30 << 20)).status_code == 401  # Not 413 or 502.

            eventually(lambda: time.time() % 60 < 40)  # The count starts afresh each minute.
            forged = ({"X-Forwarded-For": f"192.0.2.{number}"} for number in range(LIMIT + 4))
            statuses = [greedy.get("/public/", headers=each).status_code for each in forged]
            assert statuses == [200] * LIMIT + [429] * 4
            assert other.get("/public/").status_code == 200
    assert all(
        any(event.get("path") == "/public/" and event["status"] == 200 for event in part.events()) for part in parts
    )


@pytest.mark.parametrize(
    ("peer", "forwarded", "caller"),
    [
        ("10.0.0.1", "192.0.2.7", "192.0.2.7"),
        ("10.0.0.1", "198.51.100.1, 192.0.2.7:4711, 10.0.0.2", "192.0.2.7"),
        ("::ffff:10.0.0.1", "[2001:db8::7]:4711", "2001:db8::/64"),
        ("10.0.0.1", "192.0.2.7, unknown", "10.0.0.1"),
        ("198.51.100.1", "192.0.2.7", "198.51.100.1"),
    ],
)
def test_a_callers_address_is_taken_only_from_a_configured_proxy(rf, settings, peer, forwarded, caller):
    settings.TROY_PROXIES = [ip_network("10.0.0.0/24")]
    view = see_through_proxies(lambda request: HttpResponse(allowance.address_of(request)))
    assert view(rf.get("/", REMOTE_ADDR=peer, HTTP_X_FORWARDED_FOR=forwarded)).text == caller


def test_with_the_broker_down_each_process_still_keeps_the_limit(monkeypatch, tmp_path):
    monkeypatch.setattr("config.serving.counting.shared_count", lambda: SharedCount(f"unix://{tmp_path}/none"))
    now = datetime.now(UTC)
    allowance.count("caller", most=1, at=now)
    with pytest.raises(allowance.TooMany):
        allowance.count("caller", most=1, at=now)


def test_everyone_cannot_be_named_a_proxy(tmp_path):
    troy = Cli(tmp_path)
    troy.environment["TROY_PROXIES"] = "0.0.0.0/0"
    assert "TROY_PROXIES must be addresses or networks" in troy("doctor", status=None).stderr


@pytest.mark.slow
def test_the_manuals_units_are_valid_and_their_commands_work(tmp_path):
    troy, units = Cli(tmp_path / "home"), {}
    for name in ("troy.service", "troy-backup.service", "troy-backup.timer"):
        text = from_the_manual(f"/etc/systemd/system/{name}").replace("/var/backups/troy", str(tmp_path))
        units[name] = text.replace("/opt/troy/bin/troy", " ".join(map(str, troy.program)))
        (tmp_path / name).write_text(units[name])
    analyze = [secure_servers.program("systemd-analyze"), "verify", *(tmp_path / name for name in units)]
    checked = subprocess.run(analyze, capture_output=True, text=True, check=False)
    assert (checked.returncode, "troy" in checked.stderr) == (0, False), checked.stderr

    def command(unit, key):
        return shlex.split(re.search(f"^{key}=(.*)", units[unit], re.M)[1].replace("$$", "$").replace("%%", "%"))

    subprocess.run(command("troy.service", "ExecStartPre"), env=troy.environment, check=True)
    serving = [*command("troy.service", "ExecStart"), "--port", str(free_port())]
    with (
        (tmp_path / "log").open("w") as log,
        subprocess.Popen(serving, env=troy.environment, stderr=log, stdout=log) as served,
    ):
        try:
            eventually(lambda: "Running:" in (tmp_path / "log").read_text())
            subprocess.run(command("troy-backup.service", "ExecStart"), env=troy.environment, check=True)
        finally:
            served.terminate()
            served.wait(120)
            subprocess.run(command("troy.service", "ExecStopPost"), env=troy.environment, check=True)
    assert (served.returncode, len(list(tmp_path.glob("20*.dump")))) == (0, 1)
    assert "Nothing was running" in troy("stop").stderr
