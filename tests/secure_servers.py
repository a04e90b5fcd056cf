"""Real servers that speak TLS on loopback, from Debian's packages, under a throwaway authority."""

import os
import re
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
import trustme

from tests.processes import ROOT, eventually
from tests.servers import free_port


def program(name, *folders):
    found = shutil.which(name, path=os.pathsep.join([*map(str, folders), os.environ["PATH"], "/usr/sbin"]))
    return found or pytest.skip(f"{name} is not installed")


def from_the_manual(path):
    """The block of `docs/deploying.md` that is to be saved under this path."""
    return re.search(f"^# {re.escape(path)}\n(.*?)```", (ROOT / "docs/deploying.md").read_text(), re.M | re.S)[1]


@contextmanager
def certificates():
    """A folder with `root.pem`, and `server.pem` and `server.key` for the name localhost alone."""
    with tempfile.TemporaryDirectory(prefix="troy-tls-") as name:
        folder, authority = Path(name), trustme.CA()
        server = authority.issue_cert("localhost")
        authority.cert_pem.write_to_path(folder / "root.pem")
        server.cert_chain_pems[0].write_to_path(folder / "server.pem")
        server.private_key_pem.write_to_path(folder / "server.key")
        (folder / "server.key").chmod(0o600)
        yield folder


@contextmanager
def _running(command, port, folder, **popen):
    def listens():
        assert process.poll() is None, (folder / "log").read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with (folder / "log").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log, **popen)
    try:
        eventually(listens)
        yield port
    finally:
        process.terminate()
        process.wait(60)


@contextmanager
def postgres(folder):
    """It takes the user troy with the password `s3 cret`, and only over TLS."""
    initdb, port = program("initdb", *sorted(Path("/usr/lib/postgresql").glob("*/bin"))), free_port()
    (folder / "password").write_text("s3 cret")
    (folder / "hba").write_text("hostssl all all 127.0.0.1/32 scram-sha-256\n")
    owner = {"user": "nobody"} if os.geteuid() == 0 else {}  # PostgreSQL will not run as root.
    for path in (folder, *folder.iterdir()) if owner else ():
        shutil.chown(path, **owner)
    making = [initdb, "-D", "data", "-U", "troy", "--pwfile=password", "-E", "UTF8", "--locale=C.UTF-8", "--no-sync"]
    subprocess.run(making, cwd=folder, check=True, capture_output=True, **owner)
    options = {"ssl": "on", "ssl_cert_file": folder / "server.pem", "ssl_key_file": folder / "server.key"}
    options |= {"hba_file": folder / "hba", "fsync": "off", "port": port, "listen_addresses": "127.0.0.1"}
    command = [Path(initdb).with_name("postgres"), "-D", "data", "-k", folder]
    with _running([*command, *(f"--{name}={value}" for name, value in options.items())], port, folder, **owner):
        eventually(lambda: "ready to accept connections" in (folder / "log").read_text())
        yield port


def redis_server(folder):
    port = free_port()
    options = f"--bind 127.0.0.1 --port 0 --tls-port {port} --tls-cert-file server.pem --tls-key-file server.key"
    return _running([program("redis-server"), *options.split(), "--tls-auth-clients", "no", "--save", ""], port, folder)


def nginx(folder, port, web_ports):
    """With the manual's configuration, in which only the names, ports and paths are changed."""
    site = (
        from_the_manual("/etc/nginx/conf.d/troy.conf")
        .replace("server 127.0.0.1:8000;", "".join(f"server 127.0.0.1:{each};" for each in web_ports))
        .replace("listen 443", f"listen 127.0.0.1:{port}")
        .replace("troy.example.org", "localhost")
        .replace("/etc/ssl/troy", str(folder))
    )
    spools = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    frame = "daemon off; master_process off; pid nginx.pid; events {} http { access_log off; "
    (folder / "nginx.conf").write_text(f"{frame}{spools}\n{site}}}")
    folder.chmod(0o755)
    return _running([program("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "stderr"], port, folder)
