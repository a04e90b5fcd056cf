"""Every route, page and download, for a stranger, its owner and a rival."""

import json
import re
from datetime import date
from decimal import Decimal
from html import unescape
from types import ModuleType

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.db import connection
from django.http import HttpResponse
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import path, resolve

from clearing.billing.services import issue_due_invoices
from clearing.funds.services import request_withdrawal
from clearing.sessions.corrections import reverse_session, transfer_position
from clearing.statements.issuing import due_statements, issue_statement
from clearing.statements.models import IssuedFile
from config.gate import audience_of
from exchange.api.views import ApiView
from exchange.core.codes import Code
from exchange.core.errors import Refused
from exchange.futures.selectors import series_by_code
from exchange.members.selectors import account_by_code
from exchange.portal.pages import DECLARED_PAGES
from exchange.tokens.rules import GRANTABLE, Scope
from exchange.users.audiences import Audience
from exchange.users.services import change_user
from tests.auctions import one_of_each
from tests.coal import one_of_each_in_coal
from tests.commodities import Commodities, one_of_everything
from tests.routes import every_route
from tests.support import PASSWORD, STAMP, Caller, Market, add_broker, browser_of, text_of

PUBLIC = {"healthz", "set_language", "admin:login", "public:corridors", "public:archive", "public:indices"}
PUBLIC |= {f"api:Public{name}" for name in ("Corridors", "Check", "Indices", "Report", "Auctions", "Orders")}
PUBLIC |= {"public:auctions", "public:auction", "public:order", "public:limits", "api:PublicLimits"}
PUBLIC |= {f"public:{name}" for name in ("coal", "specifications", "plans", "shipments")}
PUBLIC |= {f"api:Public{name}" for name in ("CoalSessions", "Specifications", "Plans", "Shipments")}
PUBLIC |= {f"public:{name}" for name in ("home", "settlements", "series", "expiries")}
PUBLIC |= {"api:PublicSettlements", "api:PublicExpiries", "api:schema", "api:docs", "recovery", "new_password"}
READ_ONLY = {"api:Trades", "api:Deals", "api:CoalSuspension"}  # For members; the exchange also posts to them.
MARKUP, SERIES = "<b>#x", "GOLD-04-2025"
FIRST, LAST, NEXT = "2025-02-27", "2025-02-28", "2025-03-03"
FORMATS = ("pdf", "xlsx", "csv", "json")
# Nothing else in a page or a file looks like these.
SECRETS = {"OWN": (MARKUP, "&lt;b&gt;#x", "OWN"), "RIVAL": ("RIVAL", "Rival")}


@pytest.fixture
def books(built_once, db):
    return built_once


@pytest.fixture(scope="module")
def built_once(lasting_db):
    """Two members who trade only with each other, and have one of everything."""
    empty = Market()
    empty.rows("accounts", f"OWN,{MARKUP},OWN-1,house", "OWN,<b>#x,OWN/2.x,client", "RIVAL,Rival Ltd,RIVAL-1,house")
    empty.rows("series", f"{SERIES},{FIRST},1900,2100")
    empty.rows("market-makers", f"RIVAL,GOLD,{FIRST}")
    empty.rows("rates", f"{FIRST},3", f"{LAST},3")
    empty.rows("cash", f"P1,{FIRST},OWN-1,90000", f"P2,{FIRST},RIVAL-1,90000")
    days = {"T1": FIRST, "T2": LAST, "T3": NEXT}
    empty.rows(
        "trades",
        *(f"{code},{day},{SERIES},2000,2,OWN-1,RIVAL-1,seller" for code, day in days.items()),
        f"T4,{LAST},{SERIES},2000,1,RIVAL-1,OWN/2.x",
    )
    empty.clear(FIRST)
    own, rival = account_by_code("OWN-1"), account_by_code("RIVAL-1")
    transfer_position(
        reference=Code.of("X1"),
        series=series_by_code(SERIES),
        source=own,
        target=rival,
        quantity=1,
        reason="To RIVAL",
        stamp=STAMP,
    )
    empty.clear(LAST)
    reverse_session(day=date.fromisoformat(LAST), reason="RIVAL and OWN disputed T2", stamp=STAMP)
    empty.clear(LAST)
    for session_id, member_id in due_statements():
        issue_statement(session_id=session_id, member_id=member_id, at=STAMP.at)
    issue_due_invoices(stamp=STAMP)
    asked = [
        request_withdrawal(account=each, amount=Decimal(1), reference="W", stamp=STAMP)[0] for each in (own, rival)
    ]
    empty.rows("members", "PARTNER,Partner")  # The parties to a contract know each other.
    contract, hold = one_of_everything("OWN", "PARTNER", MARKUP.replace("x", "y"))
    running, lots, waiting, listed, own_order = one_of_each("OWN", ["RIVAL", "PARTNER"], MARKUP.replace("x", "y"))
    hour, deal, in_book = one_of_each_in_coal("OWN", ["PARTNER", "RIVAL"], MARKUP.replace("x", "y"))
    scopes = GRANTABLE["member"]
    return {
        "running": running.number,
        "lot": lots[1],
        "waiting": waiting.number,
        "listed": listed.pk,
        "order": own_order.pk,
        "coal": hour.number,
        "deal": deal.pk,
        "in_book": in_book.pk,
        "contract": contract.pk,
        "paper": contract.papers.latest("pk").pk,
        "open": Commodities().deal("D2", parties="OWN,PARTNER").pk,
        "hold": hold.pk,
        "callers": {code: Caller(*scopes, member=code) for code in SECRETS},
        "browsers": {code: browser_of(add_broker(code)) for code in SECRETS},
        "account": own.pk,
        "withdrawal": asked[0].pk,
        "issued": IssuedFile.objects.filter(member=own.member).earliest("pk").pk,
        "token": Caller(member="OWN").token.pk,
    }


def own_addresses(books):
    """Those that name something of OWN's."""
    day = f"/portal/accounts/{books['account']}/{LAST}/"
    statements = (f"statements/OWN-1/{LAST}", f"statements/OWN/2.x/{LAST}", f"statements/OWN-1/{FIRST}/{LAST}")
    statements += (f"members/OWN/statements/{LAST}", f"members/OWN/statements/{FIRST}/{LAST}", "invoices/F202502-0001")
    api = [
        *(f"{name}.{kind}" for name in statements for kind in FORMATS),
        *(f"{name}.{kind}?attempt=1" for name in (statements[0], statements[3]) for kind in FORMATS),
        *(
            f"{name}?account=OWN-1"
            for name in ("accounts", "balances", "positions", "calls", "payments", "trades", "withdrawals")
        ),
        *("amounts-due?account=OWN-1", "members/OWN/funds"),
        *(
            f"{name}/{LAST}{end}"
            for name in ("funds-changes/OWN-1", "members/OWN/funds-changes")
            for end in ("", "?attempt=1")
        ),
        *(f"{name}?member=OWN" for name in ("accounts", "members", "invoices", "issued-statements")),
        *(f"issued-statements/{books['issued']}", f"withdrawals/{books['withdrawal']}"),
        *(
            f"explanations/OWN-1/{LAST}/{figure}"
            for figure in ("closing", "fees?trade=T2", f"variation_margin?series={SERIES}")
        ),
        *(f"{name}?member=OWN" for name in ("collateral", "collateral/holds")),
        *(f"members/OWN/collateral/{FIRST}/2025-12-31.{kind}" for kind in FORMATS),
    ]
    contract = [f"contracts/{books['contract']}{end}" for end in ("", "/archive", f"/files/{books['paper']}")]
    return [
        *(f"/api/v1/{name}" for name in (*api, *contract)),
        *(f"/portal/{name}/" for name in contract),
        *(f"/portal/accounts/{books['account']}/", day, f"{day}?attempt=1", f"{day}fees/?trade=T2"),
        *(f"/portal/statements/file/?account=OWN-1&first_day={LAST}&format={kind}" for kind in FORMATS),
        *(f"/portal/{name}/?account=OWN-1" for name in ("funds-change", "trades")),
        *("/portal/trades/file/?account=OWN-1&format=csv", f"{day}variation_margin/?series={SERIES}&cause=trades"),
        *(f"/portal/invoices/F202502-0001{end}" for end in ("/", ".pdf")),
        f"/portal/statements/issued/{books['issued']}/",
        f"/portal/orders/{books['order']}/",
        *(f"/portal/coal/deals/{books['deal']}/{end}" for end in ("", "report/")),
        f"/api/v1/coal/deals/{books['deal']}/report",
        *(f"/{door}/coal/shipments.{kind}?carrier=Rail+1" for door in ("portal", "api/v1") for kind in FORMATS),
    ]


def of_auctions(books):
    """OWN sells and RIVAL bids. Both see these, and neither learns of the other."""
    running, waiting, order = (
        f"auctions/{books['running']}",
        f"auctions/{books['waiting']}",
        f"orders/{books['listed']}",
    )
    pages = (
        f"{running}/",
        f"{running}/changes/",
        f"{running}/lot/?lot={books['lot']}",
        f"{waiting}/",
        f"{waiting}/order/",
    )
    return [
        *(f"/api/v1/{name}" for name in (f"{running}/screen", "orders", f"{order}/annex")),
        *(
            f"/api/v1/coal/{name}"
            for name in (f"sessions/{books['coal']}/book", "orders", "deals", "plans", "otc", "suspension")
        ),
        *(
            f"/portal/coal/{name}"
            for name in ("", f"{books['coal']}/", f"{books['coal']}/book/", "plans/", "deals/", "otc/")
        ),
        *(f"/portal/{name}" for name in ("auctions/", *pages, f"{order}/", f"{order}/annex/")),
    ]


def own_deeds(books):
    contract = f"/api/v1/contracts/{books['open']}"
    return [
        ("POST", f"/api/v1/orders/{books['listed']}/form", "Not a document", 422),
        ("DELETE", f"/api/v1/orders/{books['listed']}", None, 200),
        ("POST", f"/portal/coal/orders/{books['in_book']}/cancel/", None, 200),
        ("DELETE", f"/api/v1/coal/orders/{books['in_book']}", None, 200),
        ("POST", f"/api/v1/coal/deals/{books['deal']}/schedule", {"wagons": [99]}, 422),
        (
            "POST",
            f"/api/v1/coal/deals/{books['deal']}/prepayments",
            {"reference": "N", "day": FIRST, "amount": "1"},
            422,
        ),
        ("POST", f"{contract}/document", {"english": True}, 200),
        ("POST", f"{contract}/upload", "Not a PDF", 422),
        ("POST", f"{contract}/signature", "Not a signature", 422),
        ("POST", f"/portal/collateral/{books['hold']}/cancel/", None, 302),
        ("DELETE", f"/api/v1/collateral/withdrawals/{books['hold']}", None, 200),
        ("POST", "/api/v1/what-if", {"account": "OWN-1"}, 200),
        ("POST", "/api/v1/withdrawals", {"account": "OWN-1", "amount": "1", "reference": "W2"}, 201),
        ("POST", f"/portal/withdrawals/{books['withdrawal']}/cancel/", None, 302),
        ("DELETE", f"/api/v1/withdrawals/{books['withdrawal']}", None, 200),
        ("POST", f"/portal/tokens/{books['token']}/revoke/", None, 302),
        ("DELETE", f"/api/v1/tokens/{books['token']}", None, 200),
    ]


# These name nothing, and show each member its own.
COMMON = [
    *(f"/api/v1/{name}" for name in ("me", "exchange", "members", "tokens", "series", "settlements", "sessions")),
    *(
        f"/api/v1/{name}"
        for name in ("accounts", "balances", "positions", "calls", "payments", "withdrawals", "invoices")
    ),
    *("/api/v1/issued-statements", "/api/v1/trades", f"/api/v1/trades?date={LAST}"),
    # Every page that has a tab, so a new one is walked as soon as its app declares it.
    *(page.route.url() for page in DECLARED_PAGES if page.tab),
    "/portal/me/",
    *("/portal/funds-change/", f"/portal/funds-change/?day={LAST}&attempt=1"),
    *(f"/portal/trades/file/?format={kind}" for kind in ("csv", "xlsx")),
    *(f"/portal/days/{LAST}/", f"/portal/days/{LAST}/?attempt=1", "/portal/?q=1"),
    f"/portal/statements/file/?first_day={FIRST}&last_day={LAST}&format=json",
    *(f"/api/v1/{name}" for name in ("markets", "groups", "roles", "deals", "contracts", "collateral")),
    *("/api/v1/amounts-due", "/api/v1/limits"),
    "/api/v1/collateral/holds",
    f"/portal/collateral/file/?first_day={FIRST}&last_day=2025-12-31&format=json",
]


def takes_a_token(address):
    return address.startswith(("/api/", "/metrics"))


def fetch(books, member, address, method="GET", body=None):
    if takes_a_token(address):
        return books["callers"][member].generic(method, address, json.dumps(body) if body else "", "application/json")
    return books["browsers"][member].generic(method, address)


def is_for_members(route):
    view = getattr(route.view, "cls", None)
    if view and not view.public:
        return not view.exchange_only and any(set(scopes) & set(GRANTABLE["member"]) for scopes in view.scopes.values())
    return route.name not in PUBLIC and audience_of(route.view, route.name) != Audience.STAFF


def test_every_route_says_whom_it_is_open_to():
    for route in every_route():
        audience = audience_of(route.view, route.name)
        assert audience, f"{route.sample} states no permission"
        assert (audience == Audience.ANYONE) == (route.name in PUBLIC), route.sample
        if view := getattr(route.view, "cls", None):
            assert issubclass(view, ApiView)
            assert set(view.scopes) == {
                method for method in ("get", "post", "put", "patch", "delete") if hasattr(view, method)
            }, route.sample


def test_a_route_that_states_nothing_is_found_and_opens_to_nobody(client, settings):
    settings.ROOT_URLCONF = urls = ModuleType("urls")
    urls.urlpatterns = [path("new/", lambda request: HttpResponse("secret"))]
    assert [audience_of(route.view, route.name) for route in every_route(urls)] == [None]
    with pytest.raises(ImproperlyConfigured, match="does not say whom it is open to"):
        client.get("/new/")


def test_a_stranger_gets_nothing(books, client):
    addresses = [route.sample for route in every_route() if route.name not in PUBLIC] + own_addresses(books)
    for address in addresses:
        for method in ("GET", "POST", "DELETE"):
            reply = client.generic(method, address)
            if takes_a_token(address):
                assert (reply.status_code, reply.json()["error"]["code"]) == (401, "unauthenticated"), address
            else:
                assert (reply.status_code, reply.headers["Location"][:7], reply.content) == (302, "/login/", b""), (
                    address
                )


def test_a_member_sees_its_own_never_a_counterparty_and_anothers_is_not_found(books):
    walked = [*own_addresses(books), *COMMON, *(deed[1] for deed in own_deeds(books)), "/portal/sign-out/"]
    # These act for the caller, and can name nothing of another's.
    walked += ["/api/v1/collateral/withdrawals", "/api/v1/auctions/1/orders", "/api/v1/auctions/1/commands"]
    walked += ["/api/v1/coal/sessions/1/orders", "/portal/coal/1/order/"]
    walked += ["/portal/auctions/1/command/", *(common := [*COMMON, *of_auctions(books)])]
    assert {resolve(address.partition("?")[0]).view_name for address in walked} == {
        route.name for route in every_route() if is_for_members(route)
    }, "a new route for members must be walked here"
    for member, other, addresses in (("OWN", "RIVAL", own_addresses(books) + common), ("RIVAL", "OWN", common)):
        for address in addresses:
            reply = fetch(books, member, address)
            assert reply.status_code == 200, address
            text = re.sub(r'value="\w{64}"|<code>\w{32}</code>', "", text_of(reply.content))  # Random keys.
            assert not [secret for secret in SECRETS[other] if secret in text], address
            assert "no-store" in reply.headers["Cache-Control"], address
    for address in own_addresses(books):
        assert fetch(books, "RIVAL", address).status_code == 404, address
    for method, address, body, status in own_deeds(books):
        assert fetch(books, "RIVAL", address, method, body).status_code == 404, address
        assert fetch(books, "OWN", address, method, body).status_code == status, address


def test_what_is_public_of_an_auction_names_nobody(books, client):
    pages = (
        "auctions/",
        f"auctions/{books['running']}/",
        f"auctions/{books['waiting']}/",
        f"orders/{books['listed']}/",
        "coal/",
    )
    for address in (
        *(f"/public/{page}" for page in pages),
        "/api/v1/public/auctions",
        "/api/v1/public/orders",
        "/api/v1/public/coal/sessions",
    ):
        reply = client.get(address)
        text = re.sub(r'value="\w{64}"', "", reply.text)
        assert (reply.status_code, re.findall("OWN|RIVAL|PARTNER", text)) == (200, []), address
    assert client.get(f"/public/orders/{books['order']}/").status_code == 404


def test_anothers_account_answers_as_one_that_does_not_exist_and_a_rivals_flags_are_hidden(books):
    rival, own = books["callers"]["RIVAL"], books["callers"]["OWN"]
    real, unreal = (str(rival.read(f"statements/{code}/{LAST}.json", 404)) for code in ("OWN-1", "OWN-9"))
    assert real == unreal.replace("OWN-9", "OWN-1")
    sides = [
        (row["buyer"], row["seller"], row["market_maker"])
        for each in (own, rival)
        for row in each.read("trades")["results"]
    ]
    assert sides == [("OWN-1", None, "none"), (None, "RIVAL-1", "seller")]


def test_a_member_reaches_none_of_the_exchanges_routes(books):
    for route in every_route():
        if route.name in PUBLIC or (is_for_members(route) and route.name not in READ_ONLY):
            continue
        for method in getattr(route.view, "cls", None).scopes if takes_a_token(route.sample) else ("get", "post"):
            status = fetch(books, "OWN", route.sample, method.upper()).status_code
            expected = {"admin:index": 302}.get(route.name, 403 if takes_a_token(route.sample) else 404)
            assert status == expected or (route.name in READ_ONLY and method == "get"), route.sample


def test_each_method_needs_one_of_its_scopes(books, staff):
    callers = {scope: Caller(scope, member="OWN") for scope in GRANTABLE["member"]}
    callers |= {scope: Caller(scope, user=staff["supervisor"]) for scope in GRANTABLE["supervisor"]}
    callers["chair"] = Caller("chair", user=staff["chair"])
    assert set(callers) == set(Scope)
    for route in (route for route in every_route() if route.name not in PUBLIC):
        for method, scopes in getattr(route.view, "cls", None).scopes.items() if hasattr(route.view, "cls") else ():
            refused = {
                scope for scope, caller in callers.items() if caller.generic(method, route.sample).status_code == 403
            }
            assert refused == set(Scope) - set(scopes), route.sample


def test_staff_read_a_members_portal_but_cannot_act_for_it(books, signed_in):
    auditor = signed_in("auditor")
    assert auditor.get("/portal/").headers["Location"] == "/members/member/"
    page = auditor.get(f"/portal/as/{account_by_code('OWN-1').member_id}/", follow=True)
    assert "OWN-1" in page.text
    assert [auditor.post(f"/portal/{name}/").status_code for name in ("withdrawals", "tokens")] == [404, 404]


@pytest.mark.parametrize("language", ["ru", "en"])
def test_every_link_in_the_portal_opens_and_users_text_stays_text(books, language):
    browser, seen, waiting = books["browsers"]["OWN"], set(), ["/portal/"]
    while waiting:
        address = waiting.pop()
        kind = re.sub(r"\d+", "0", address)  # One page of each kind is enough.
        if kind not in seen:
            seen.add(kind)
            reply = browser.get(address, headers={"Accept-Language": language})
            assert reply.status_code == 200, address
            if reply["Content-Type"].startswith("text/html"):
                assert "<b>#" not in reply.text, address
                assert not re.search(r"""(src|href)=["'](https?:)?//""", reply.text), address
                assert ("Выписки" in reply.text) == (language == "ru") or "api" in address, address
                waiting += map(unescape, re.findall(r'href="(/(?:portal|api)/[^"]*)"', reply.text))
    assert len(seen) > 30


@pytest.fixture
def observer(books):
    add_broker("OWN", username="observer")
    return change_user(username="observer", role="observer", stamp=STAMP)


def portal_addresses(books):
    return [each for each in (*own_addresses(books), *COMMON, *of_auctions(books)) if each.startswith("/portal/")]


# What would let its reader send something, other than the forms that change the language, sign out or close a dialog.
OFFERS = re.compile(
    r"""<form(?![^>]*(?:setlang|sign-out|id="act"))[^>]*method="post"|formaction=|hx-post=|data-do=|/order/\?side"""
)


def test_an_observer_sees_what_the_broker_sees_and_is_offered_nothing(books, observer):
    browser, offered = browser_of(observer), set()
    for address in portal_addresses(books):
        theirs, reply = fetch(books, "OWN", address), browser.get(address)
        if resolve(address.partition("?")[0]).url_name == "new_order":  # It is only a form.
            assert reply.status_code == 403
            continue
        assert reply.status_code == 200, address
        if not reply["Content-Type"].startswith("text/html"):
            assert text_of(reply.content) == text_of(theirs.content), address
        elif address != "/portal/me/":
            assert not OFFERS.findall(reply.text), address
            offered |= {found[:5] for found in OFFERS.findall(theirs.text)}
            for part in (r'class="number">\s*([\d,.-]+)\s*<', r"(?s)<nav.*?</nav>"):
                assert re.findall(part, reply.text) == re.findall(part, theirs.text), address
    assert offered == {"<form", "forma", "hx-po", "data-", "/orde"}


def test_whatever_an_observer_sends_to_the_portal_is_refused_before_any_view(books, observer):
    browser, own = browser_of(observer), {"portal:me", "portal:sign_out"}
    routes = [route for route in every_route() if route.name.startswith("portal:") and route.name not in own]
    assert len(routes) == len(list(DECLARED_PAGES))  # Less `me`, and with the staff's `view_as`.
    deeds = [address for _method, address, *_rest in own_deeds(books) if address.startswith("/portal/")]
    for address in (*(route.sample for route in routes), *portal_addresses(books), *deeds):
        match = resolve(address.partition("?")[0])
        for method in ("POST", "PUT", "PATCH", "DELETE") if match.view_name not in own else ():
            with CaptureQueriesContext(connection) as made:
                reply = browser.generic(method, address)
            assert reply.status_code == (404 if match.func.audience == Audience.STAFF else 403), address
            assert {re.search(r'FROM "(\w+)"', each["sql"])[1] for each in made} == {"django_session", "users_user"}


def test_an_observer_reaches_neither_the_console_nor_another_member(books, observer):
    browser = browser_of(observer)
    for route in every_route():
        if audience_of(route.view, route.name) == Audience.STAFF:
            assert browser.get(route.sample).status_code == (302 if route.name == "admin:index" else 404), route.sample
    browser = browser_of(change_user(username="observer", member="RIVAL", stamp=STAMP))
    assert {browser.get(each).status_code for each in own_addresses(books) if each.startswith("/portal/")} == {404}


def test_an_observer_changes_their_own_password_and_signs_out(observer):
    browser, new = browser_of(observer), "a much longer one"
    reply = browser.post(
        "/portal/me/", {"old_password": PASSWORD, "new_password1": new, "new_password2": new}, follow=True
    )
    assert "Your password is changed" in reply.text
    assert [browser.post("/portal/sign-out/").status_code, browser.get("/portal/").status_code] == [302, 302]


def test_an_observers_tokens_only_read_even_those_made_as_a_broker(books, observer):
    for scope in set(Scope) - {Scope.READ}:
        with pytest.raises(Refused, match=r"only these scopes: read\.$"):
            Caller(scope, user=observer)
    caller = Caller(*GRANTABLE["member"], user=change_user(username="observer", role="broker", stamp=STAMP))
    secret = caller.send("tokens", {"name": "child", "scopes": ["read", "withdraw"]})["secret"]
    change_user(username="observer", role="observer", stamp=STAMP)
    child = Client(headers={"Authorization": f"Bearer {secret}"})
    assert caller.read("me")["scopes"] == child.get("/api/v1/me").json()["scopes"] == ["read"]
    for route in every_route():
        for method in set(getattr(getattr(route.view, "cls", None), "scopes", ())) - {"get"}:
            # The what-if is posted, and stores nothing.
            assert (caller.generic(method, route.sample).status_code == 403) == (route.name != "api:WhatIf"), (
                route.sample
            )
