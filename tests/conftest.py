import gc
import shutil
import uuid
from datetime import date
from types import SimpleNamespace

import pytest
from django.conf import settings as django_settings
from django.contrib.auth.hashers import make_password
from django.core.cache import cache
from django.db import connection
from hypothesis import HealthCheck, settings

from config.installation import install
from config.postgres.server import EmbeddedServer
from exchange.users import services as users
from tests.commodities import Commodities
from tests.servers import Feeds, Mailbox, Serving
from tests.support import PASSWORD, SHARED, STAMP, Cli, Market, browser_of, database_url, sql

pytest_plugins = ["tests.windows"]

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_unconfigure(config):
    if not hasattr(config, "workerinput"):
        EmbeddedServer(django_settings.TROY_HOME).stop()
        shutil.rmtree(django_settings.TROY_HOME)


def pytest_collection_finish():
    """What is loaded by now lives to the end, and looking through it again and again slows every test."""
    gc.freeze()
    gc.set_threshold(20_000)


def migrated():
    """A copy of the test database as it was made, which saves migrating another.

    None if no selected test asks for `db`: then there is no test database, and the workers share the server's own.
    """
    name = connection.settings_dict["NAME"]
    return f"{name}_migrated" if name.startswith("test_") else None


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock():
        install(today=date(2026, 1, 1))
        if migrated():
            connection.close()  # A database cannot be copied while anyone is in it.
            with connection._nodb_cursor() as cursor:
                cursor.execute(f"DROP DATABASE IF EXISTS {migrated()}")
                cursor.execute(f"CREATE DATABASE {migrated()} TEMPLATE {connection.settings_dict['NAME']}")
        if connection.settings_dict.get("EMBEDDED"):  # It is thrown away. Tests of durability start their own.
            sql("ALTER SYSTEM SET fsync = off")
            sql("SELECT pg_reload_conf()")
    yield
    if migrated() and not connection.settings_dict.get("EMBEDDED"):
        with django_db_blocker.unblock():
            sql(f"DROP DATABASE {migrated()}")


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
def clock(monkeypatch):
    """Sets the time that pages, the API and reports see."""
    return lambda moment: monkeypatch.setattr("django.utils.timezone.now", lambda: moment)


@pytest.fixture
def shared():
    if not SHARED.exists():
        pytest.skip("real market data is licensed, and lives outside the project in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def new_database(django_db_setup, django_db_blocker):
    """Makes real databases on the test server, for work that must commit."""
    names = []

    def run(statement):
        with django_db_blocker.unblock(), connection._nodb_cursor() as cursor:
            cursor.execute(statement)

    def create(like=None):
        names.append(f"test_troy_{uuid.uuid4().hex}")
        run(f"CREATE DATABASE {names[-1]} TEMPLATE {like.database if like else 'template0'}")
        return Cli(django_settings.TROY_HOME, database_url(names[-1]), database=names[-1])

    yield create
    for name in [] if connection.settings_dict.get("EMBEDDED") else names:
        run(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(scope="session")
def initialised(new_database):
    template = new_database(like=migrated() and SimpleNamespace(database=migrated()))
    template("init")
    return template


@pytest.fixture
def troy(new_database, initialised):
    """The command line, on a database of its own after `troy init`."""
    return new_database(like=initialised)


@pytest.fixture(scope="session")
def demo_imported(new_database, initialised):
    template = new_database(like=initialised)
    template.import_folder("fixtures/demo")
    return template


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
    """Makes a member's broker."""

    def add(member, **details):
        name = details.pop("username", f"broker-{member}".lower())
        given = {"email": f"{name}@example.org", "language": "en", "password_hash": make_password(PASSWORD)} | details
        return users.add_user(username=name, role="broker", member=member, stamp=STAMP, **given)

    return add


@pytest.fixture
def signed_in(staff):
    return lambda name: browser_of(staff[name])


@pytest.fixture(autouse=True)
def _fresh_allowances():
    cache.clear()


@pytest.fixture
def serve(tmp_path):
    """Starts `troy serve` on a command line's database, with a data folder and so a broker of its own."""
    started = []

    def start(troy, *options, **variables):
        troy.environment |= {"TROY_HOME": str(tmp_path / "served"), "TROY_TICK_SECONDS": "0.5", **variables}
        started.append(Serving(troy, tmp_path / f"serve-{len(started)}.log", *options))
        return started[-1].ready()

    yield start
    for serving in started[:1]:
        serving.troy("stop")
    for serving in started:
        serving.process.wait(60)
