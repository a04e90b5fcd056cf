"""Revocation lists come by the schedule, from approved addresses only. Every address here is a local server's."""

import socket
import threading
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from config import tasks
from config.doctor import Doctor
from contracts.signatures import download, fetching, selectors, services
from contracts.signatures.models import Authority, ListAddress, RevocationList
from contracts.signatures.national import hashing
from exchange.core.errors import Refused
from exchange.notices.models import Notice
from tests import pki
from tests.pki import FAR_OFF, Holder, damaged, der, extension, sequence
from tests.processes import eventually
from tests.servers import Feeds
from tests.support import STAMP

YESTERDAY = STAMP.at - timedelta(days=1)
FRESH = (YESTERDAY, FAR_OFF)


@pytest.fixture
def server():
    with Feeds() as running:
        yield running


@pytest.fixture
def root(desk):
    desk.trust(made := Holder("Root", scheme="belarus"))
    return made


def approve(url, authority="Root"):
    return services.approve_address(number=Authority.objects.get(subject=authority).pk, url=url, stamp=STAMP)


def tick(minutes=0):
    fetching.fetch_due(clock=lambda: STAMP.at + timedelta(minutes=minutes))


def asked(server):
    return [path for path, _headers in server.requests]


def test_only_an_approved_address_is_asked_and_its_list_revokes(desk, root, server, signed_in):
    named = sequence(sequence(der(0xA0, der(0xA0, der(0x86, f"{server.url}/named.crl".encode())))))
    own = desk.register(Holder("Director", root, extensions=[extension("2.5.29.31", named)]))
    server.replies["/"] = 200, root.list(own, valid=FRESH)
    desk.accept(own.sign(desk.document))
    page = f"/signatures/authority/{Authority.objects.latest('pk').pk}/address/"
    assert f"name: {server.url}/named.crl" in signed_in("operator").get(page).text
    request = signed_in("operator").post(page, {"url": f"{server.url}/root.crl", "send": ""}).headers["Location"]
    signed_in("operator").post(request, {"approve": ""})
    tick()
    assert (asked(server), signed_in("auditor").get(page).status_code) == ([], 403)
    signed_in("supervisor").post(request, {"approve": ""})
    tick()
    assert (asked(server), ListAddress.objects.get().added_by) == (["/root.crl"], "operator + supervisor")
    assert "has been revoked" in desk.refusal(own.sign(desk.document))
    assert RevocationList.objects.latest("pk").added_by == "troy:schedule"


def test_an_address_is_asked_hourly_and_sooner_after_a_failure_or_near_the_lists_end(root, server):
    approve(f"{server.url}/root.crl")
    ends = root.list(valid=(YESTERDAY, STAMP.at + timedelta(minutes=185)))
    server.replies["/"] = [(200, ends), (503, b""), *[(200, ends)] * 9]
    times = []
    for minutes in range(0, 151, 5):
        before = len(server.requests)
        tick(minutes)
        times += [minutes] * (len(server.requests) - before)
    assert times == [0, 60, 70, 130, 140, 150]
    assert RevocationList.objects.filter(authority__subject="Root").count() == 2  # The same list is stored once.


def test_a_bad_reply_stores_nothing_and_says_why(desk, root, server):
    desk.trust(other := Holder("Other", scheme="ecdsa"))
    desk.add_list(root.list(valid=FRESH))
    address, stored = approve(f"{server.url}/root.crl"), RevocationList.objects.count()
    replies = {
        "A later revocation list of Root is already stored": (200, root.list()),
        "A later revocation list": (200, root.list(valid=(YESTERDAY, STAMP.at))),
        "signature on it is damaged": (200, damaged(root.list(valid=(STAMP.at, FAR_OFF)))),
        "of another authority, Other": (200, other.list(valid=FRESH)),
        "has not come yet": (200, root.list(valid=(FAR_OFF, FAR_OFF))),
        "Only a complete": (200, root.list(valid=FRESH, extensions=[extension("2.5.29.27", pki.integer(1), True)])),
        "not a revocation list": (200, b"<html>Maintenance</html>"),
        "status 404": (404, root.list(valid=(STAMP.at, FAR_OFF))),
        f"redirects to {server.url}/elsewhere, which Troy does not follow": (302, b""),
        "reply is larger than 20 MB": (200, bytes((20 << 20) + 1)),
    }
    for cause, server.replies["/"] in replies.items():
        assert fetching.fetch(address, stamp=STAMP) is None
        assert cause in ListAddress.objects.get().error
    assert (RevocationList.objects.count(), set(asked(server))) == (stored, {"/root.crl"})


def test_the_same_list_under_another_signature_is_not_stored_again(desk):
    desk.trust(root := Holder("Root", scheme="ecdsa"))
    first, second = root.list(valid=FRESH), root.list(valid=FRESH)
    assert first != second
    assert desk.add_list(first) == desk.add_list(second)


def test_an_address_whose_list_has_lapsed_counts_as_failing(root, server):
    server.replies["/"] = 200, root.list(valid=(YESTERDAY, YESTERDAY))
    approve(server.url)
    tick()
    assert "The list there lapsed at" in selectors.failing_addresses().get().error


def test_a_server_that_drips_its_headers_is_given_up_and_the_next_address_is_asked(root, server, monkeypatch):
    done = threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as listener:

        def drip():
            with suppress(OSError), listener.accept()[0] as link:
                link.sendall(b"HTTP/1.1 200 OK\r\nX: ")
                while not done.wait(0.05):
                    link.sendall(b"x")

        threading.Thread(target=drip, daemon=True).start()
        slow = approve(f"http://127.0.0.1:{listener.getsockname()[1]}/")
        with monkeypatch.context() as hurried:
            hurried.setattr(download, "MOST_SECONDS", 0.3)
            fetching.fetch(slow, stamp=STAMP)
        done.set()
        assert slow.error == "The server did not answer in time."
    server.replies["/"] = 200, root.list(valid=FRESH)
    approve(server.url)
    tick(10)
    errors = [row.error[:21] for row in selectors.approved_addresses()]
    assert errors == ["The connection failed", ""]


def test_staff_see_a_failure_and_are_mailed_once_a_day_until_it_is_mended(goods, root, server, signed_in, settings):
    settings.TROY_NBRB_URL = settings.TROY_LBMA_URL = ""  # The doctor would try them.
    address, operator = approve(f"{server.url}/root.crl"), signed_in("operator")
    warning = f"The revocation list of Root was not fetched from {server.url}/root.crl. The server answered with status"
    for minutes in (0, 10, 24 * 60):
        tick(minutes)
    mail = Notice.objects.filter(address="operator@example.org", subject="A revocation list was not fetched")
    assert [warning in each.body for each in mail] == [True, True]
    assert "status 404" in operator.get("/signatures/listaddress/").text
    goods.deal()  # Today shows contracts once there is one.
    assert warning in operator.get("/").text
    assert "status 404" in goods.one("list-addresses", issuer="Root")["error"]
    assert any(warning in each.said for each in Doctor().findings() if each.part == "signatures")
    server.replies["/"] = 200, root.list(valid=FRESH)
    operator.post(f"/signatures/listaddress/{address.pk}/fetch/", {"send": ""})
    tick(24 * 60)
    assert not selectors.failing_addresses()


def test_fetching_stops_with_a_second_person_or_when_the_authority_is_retired(root, server, signed_in):
    first, second = (approve(f"{server.url}/{each}") for each in "ab")
    assert approve(first.url) == first
    request = signed_in("operator").post(f"/signatures/listaddress/{first.pk}/retire/", {"send": ""})
    assert list(selectors.due_addresses(STAMP.at)) == [first, second]
    signed_in("supervisor").post(request.headers["Location"], {"approve": ""})
    tick()
    services.retire(Authority, number=first.authority_id, stamp=STAMP)
    tick(120)
    assert (asked(server), list(selectors.failing_addresses())) == (["/b"], [])
    with pytest.raises(Refused, match="no trusted authority"):
        approve(first.url)


@pytest.mark.parametrize(
    "url",
    [
        "root.crl",
        "ldap://ca.example/cn=Root",
        "file:///root.crl",
        "http://",
        "http://ca.example@other.example/",
        "http://ca.example\\.other.example/",
        "http://са.example/root.crl",
        "http://ca.example/a b",
        "http://ca.example:99999/",
        "http://ca.example/" + "a" * 500,
    ],
)
def test_an_address_that_could_mislead_its_approver_is_refused(url):
    with pytest.raises(Refused, match="An address starts with"):
        download.address(url)


def test_an_uploaded_list_is_hashed_before_the_books_are_locked(root, signed_in, monkeypatch):
    held, real = [], hashing._apart

    def apart(name, message):
        held.append(len(connection.atomic_blocks) > depth)
        return real(name, message)

    monkeypatch.setattr(hashing, "_apart", apart)
    entries = b"".join(sequence(pki.integer(number), pki.time(YESTERDAY)) for number in range(2_000))
    file, depth = SimpleUploadedFile("f", root.list(valid=FRESH, entries=entries)), len(connection.atomic_blocks)
    signed_in("operator").post("/signatures/revocationlist/add/", {"file": file, "send": ""})
    assert (held, RevocationList.objects.latest("pk").revoked) == ([False], 2_000)


def test_the_tick_ends_while_a_fetch_is_still_under_way(root, server, monkeypatch):
    started, released = threading.Event(), threading.Event()
    monkeypatch.setattr(fetching, "fetch_due", lambda clock: started.set() or released.wait(90))
    assert fetching.fetch_due_aside(now=STAMP.at, clock=None) is None  # Nothing is due.
    approve(server.url)
    tasks.commodities()
    assert started.wait(90)
    assert "revocation-lists" in [thread.name for thread in threading.enumerate()]
    released.set()


@pytest.mark.slow
def test_the_command_and_the_real_schedule_fetch(troy, serve, server, tmp_path):
    root = Holder("Root", scheme="kazakhstan")
    (tmp_path / "root.cer").write_bytes(root.der)
    troy("certificate", "authority", tmp_path / "root.cer")
    assert "No address has been approved" in troy("certificate", "fetch", status=1).stderr
    troy("certificate", "address", "1", f"{server.url}/root.crl")
    assert "status 404" in troy("certificate", "fetch", status=1).stderr
    assert "status 404" in troy("doctor", status=None).stdout
    server.replies["/root"] = 200, root.list()
    assert "The revocation list of Root holds until" in troy("certificate", "fetch").stdout
    troy("certificate", "retire", "address", "1")
    # Large enough to be hashed in a process of its own, which a worker must be able to start.
    entries = b"".join(sequence(pki.integer(number), pki.time(YESTERDAY)) for number in range(2_000))
    server.replies |= {"/new": (200, root.list(valid=(datetime.now(UTC), FAR_OFF), entries=entries))}
    troy("certificate", "address", "1", f"{server.url}/new")
    serve(troy)
    eventually(lambda: troy.sql("SELECT 1 FROM signatures_listaddress WHERE id = 2 AND tried_at IS NOT NULL"))
    assert troy.sql("SELECT revoked, added_by FROM signatures_revocationlist ORDER BY id")[1] == (
        2_000,
        "troy:schedule",
    )
    assert "The books verify" in troy("verify").stdout
