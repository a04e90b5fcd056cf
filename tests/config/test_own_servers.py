"""An exchange's own PostgreSQL and Redis, which often speak only TLS."""

import kombu
import psycopg
import pytest
import redis

from config.serving.broker import EmbeddedValkey, celery_url
from tests import secure_servers
from tests.processes import Cli, eventually


@pytest.fixture
def tls():
    with secure_servers.certificates() as folder:
        yield folder


def test_backup_restore_and_dbshell_work_on_a_postgresql_that_requires_tls(tls, tmp_path):
    with secure_servers.postgres(tls) as port:
        url = f"postgresql://troy:s3%20cret@localhost:{port}/{{}}?sslmode=verify-full&sslrootcert={tls}/root.pem"
        first, second = (Cli(tmp_path / "data folder", url.format(name)) for name in ("postgres", "second"))
        with pytest.raises(psycopg.OperationalError, match="no encryption"):
            psycopg.connect(first.url.replace("verify-full", "disable"))
        first.each(["init", "import accounts fixtures/demo/accounts.csv", "import cash fixtures/demo/cash.csv"])
        encrypted = "select ssl from pg_stat_ssl where pid = pg_backend_pid()"
        assert first("dbshell", "--", "-Atq", "-c", encrypted, "-c", "create database second").stdout == "t\n"
        first("backup", tmp_path / "backup")
        assert "the books verify" in second("restore", tmp_path / "backup").stdout
        assert second.report("ledger") == first.report("ledger") != []
        second.environment["DATABASE_URL"] = second.url.replace("localhost", "127.0.0.1")
        assert "does not match host name" in second("backup", tmp_path / "other", status=1).stderr


def ticks(troy):
    return troy.sql("SELECT count(*) FROM schedule_heartbeat") == [(1,)]


def test_a_broker_over_tls_must_prove_who_it_is(troy, serve, tls):
    def refusal(url):
        troy.environment["REDIS_URL"] = url
        return troy("serve", "--only", "worker", status=1).stderr

    with secure_servers.redis_server(tls) as port:
        trusted = f"rediss://localhost:{port}/2?ssl_ca_certs={tls}/root.pem"
        assert "certificate verify failed" in refusal(f"rediss://localhost:{port}/2")
        assert "mismatch" in refusal(trusted.replace("localhost", "127.0.0.1"))
        serve(troy, REDIS_URL=trusted)
        eventually(lambda: ticks(troy))
        troy("stop")


@pytest.mark.parametrize(
    ("host", "has_root", "cause"), [("localhost", False, "verify failed"), ("127.0.0.1", True, "mismatch")]
)
def test_celery_checks_the_certificate_too(tls, host, has_root, cause):
    with secure_servers.redis_server(tls) as port:
        url = celery_url(f"rediss://{host}:{port}/0" + (f"?ssl_ca_certs={tls}/root.pem" if has_root else ""))
        with kombu.Connection(url) as link, pytest.raises(Exception, match=cause):
            link.ensure_connection(max_retries=0)


def test_a_sockets_database_number_is_kept(troy, serve, tmp_path):
    broker = EmbeddedValkey(tmp_path)
    broker.start()
    try:
        serve(troy, REDIS_URL=f"{broker.url.partition('?')[0]}?db=3")
        eventually(lambda: ticks(troy))
        with redis.Redis.from_url(broker.url) as client:
            assert list(client.info("keyspace")) == ["db3"]
        troy("stop")
    finally:
        broker.stop()
