import gc
import json
import os
import shutil
import uuid
import zlib

import psycopg
import pytest
import redis
from django.conf import settings as django_settings
from django.contrib.auth.hashers import make_password
from django.core.cache import cache
from django.db import connection, transaction
from django.utils import translation
from hypothesis import HealthCheck, settings

from config.postgres.server import EmbeddedServer
from config.runtime import exclusively
from config.serving.broker import EmbeddedValkey
from config.serving.supervisor import stop_supervisors
from exchange.users import services as users
from tests.coal import Coal
from tests.commodities import Commodities
from tests.processes import SHARED, Cli, imports_of
from tests.servers import Feeds, Mailbox, Serving
from tests.support import PASSWORD, STAMP, Market, add_broker, browser_of, database_url, sql

pytest_plugins = ["tests.windows", "tests.auction_day", "tests.rivals"]

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# Of this run's databases, so that it drops only its own from a server at DATABASE_URL.
PREFIX = f"test_troy_{zlib.crc32(bytes(django_settings.TROY_HOME)):08x}_"


def pytest_unconfigure(config):
    if not hasattr(config, "workerinput"):
        if url := os.environ.get("DATABASE_URL"):
            with psycopg.connect(url, autocommit=True) as link:
                ours = link.execute("SELECT datname FROM pg_database WHERE starts_with(datname, %s)", [PREFIX])
                for (name,) in ours.fetchall():
                    link.execute(f"DROP DATABASE {name} WITH (FORCE)")
        EmbeddedServer(django_settings.TROY_HOME).stop()
        shutil.rmtree(django_settings.TROY_HOME)


def pytest_collection_finish():
    """What is loaded by now lives to the end, and looking through it again and again slows every test."""
    gc.freeze()
    gc.set_threshold(20_000)


def command_line(database):
    return Cli(django_settings.TROY_HOME, database_url(database), database=database)


def on_server(statement):
    with connection._nodb_cursor() as cursor:
        cursor.execute(statement)


@pytest.fixture(scope="session")
def new_database(django_test_environment, django_db_blocker):
    """Makes real databases on the test server, for work that must commit. They last to the end of the run."""

    def create(like=None):
        name = f"{PREFIX}{uuid.uuid4().hex}"
        with django_db_blocker.unblock():
            on_server(f"CREATE DATABASE {name} TEMPLATE {like.database if like else 'template0'}")
        return command_line(name)

    with django_db_blocker.unblock():
        connection.ensure_connection()
        if connection.settings_dict.get("EMBEDDED"):  # It is thrown away. Tests of durability start their own.
            sql("ALTER SYSTEM SET fsync = off")
            sql("SELECT pg_reload_conf()")
        connection.close()
    return create


@pytest.fixture(scope="session")
def made_once(new_database, django_db_blocker, tmp_path_factory, worker_id):
    """A database to copy from, with what its commands printed. The first worker to need it makes it for all."""
    folder = tmp_path_factory.getbasetemp()
    folder = folder if worker_id == "master" else folder.parent

    def make(name, commands, like=None):
        record = folder / f"{name}.json"
        with exclusively(folder / f"{name}.lock"):
            if not record.exists():
                template = new_database(like)
                printed = template.each(commands)
                with django_db_blocker.unblock():  # It could not be copied while anyone was connected.
                    on_server(f"ALTER DATABASE {template.database} ALLOW_CONNECTIONS false")
                record.write_text(json.dumps([template.database, printed]))
        database, printed = json.loads(record.read_text())
        return command_line(database), printed

    return make


@pytest.fixture(scope="session")
def initialised(made_once):
    return made_once("initialised", ["init"])[0]


@pytest.fixture(scope="session")
def django_db_setup(new_database, initialised):
    """In place of pytest-django's, whose `migrate` takes several times as long as `troy init`."""
    connection.settings_dict["NAME"] = new_database(like=initialised).database


@pytest.fixture(scope="module")
def lasting_db(django_db_setup, django_db_blocker):
    """For books that take long to make: they last for the module, and each test's own changes are still rolled back."""
    with django_db_blocker.unblock(), transaction.atomic():
        yield
        transaction.set_rollback(True)


@pytest.fixture
def empty(db):
    """A database as `troy init` leaves it, inside a transaction that is rolled back."""
    return Market()


@pytest.fixture
def market(empty):
    empty.open()
    return empty


@pytest.fixture
def goods(db):
    """The commodity markets, with members and their signers."""
    markets = Commodities()
    markets.open()
    return markets


@pytest.fixture
def coal(goods):
    return Coal().set_up()


@pytest.fixture
def funded(coal):
    """Each member has a million of collateral."""
    return coal.fund()


@pytest.fixture
def clock(monkeypatch):
    """Sets the time that pages, the API and reports see."""
    return lambda moment: monkeypatch.setattr("django.utils.timezone.now", lambda: moment)


@pytest.fixture
def shared():
    if not SHARED.exists():
        pytest.skip("real market data is licensed, and lives outside the project in ../shared")
    return SHARED


@pytest.fixture
def troy(new_database, initialised):
    """The command line, on a database of its own after `troy init`."""
    return new_database(like=initialised)


@pytest.fixture(scope="session")
def demo_imported(made_once, initialised):
    return made_once("demo", imports_of("fixtures/demo"), like=initialised)[0]


@pytest.fixture
def demo(new_database, demo_imported):
    """The command line, with the demo market imported and nothing cleared."""
    return new_database(like=demo_imported)


@pytest.fixture
def feeds(settings):
    with Feeds() as server:
        settings.TROY_NBRB_URL = settings.TROY_LBMA_URL = server.url
        yield server


@pytest.fixture
def mailbox(settings):
    with Mailbox() as server:
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
        yield server


@pytest.fixture
def staff(db):
    """A user of each role, and a second supervisor, by name."""
    roles = {"operator": "operator", "supervisor": "supervisor", "deputy": "supervisor", "auditor": "auditor"}
    roles |= {role: role for role in ("registrar", "analyst", "chair", "auctioneer")}
    return {
        name: users.add_user(
            username=name,
            role=role,
            email=f"{name}@example.org",
            language="ru" if name == "deputy" else "en",
            password_hash=make_password(PASSWORD),
            stamp=STAMP,
        )
        for name, role in roles.items()
    }


@pytest.fixture
def broker(db):
    return add_broker


@pytest.fixture
def signed_in(staff):
    return lambda name: browser_of(staff[name])


@pytest.fixture(autouse=True)
def _fresh_allowances(monkeypatch):
    """Tests in this process count by themselves. Those of a served Troy use its broker."""
    cache.clear()
    monkeypatch.setattr("config.serving.counting.shared_count", lambda: lambda name: None)


@pytest.fixture(autouse=True)
def _own_language():
    """A request leaves its language active in the thread."""
    yield
    translation.deactivate()


@pytest.fixture
def serve(tmp_path, worker_id):
    """Starts `troy serve` on a command line's database, with a data folder and so a broker of its own."""
    started, home, broker_url = [], tmp_path / "served", django_settings.REDIS_URL
    if broker_url:  # Or a worker would take another test's tasks.
        broker_url = f"{broker_url.rpartition('/')[0]}/{int(worker_id.removeprefix('gw').replace('master', '0')) + 1}"
        with redis.Redis.from_url(broker_url) as client:
            client.flushdb()

    def start(troy, *options, **variables):
        troy.environment |= {
            "REDIS_URL": broker_url,
            "TROY_HOME": str(home),
            "TROY_TICK_SECONDS": "3",  # Any oftener, and idle ticks keep a core busy.
            "TROY_OUTAGE_SECONDS": "600",  # A starved test machine must not suspend an auction.
            **variables,
        }
        started.append(Serving(troy, tmp_path / f"serve-{len(started)}.log", *options))
        return started[-1].ready()

    yield start
    stop_supervisors(home)
    for serving in started:
        serving.process.wait(60)
    if started:
        EmbeddedValkey(home).stop()
        EmbeddedServer(home).stop()
