import json
import time
from base64 import b32decode
from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.db.models import F
from django.test import Client
from django_otp.oath import totp

from exchange.users.services import change_user
from tests.support import PASSWORD, STAMP


def sign_in(name="operator", password=PASSWORD, code=""):
    return Client().post("/login/", {"username": name, "password": password, "code": code}).status_code


def test_five_failures_lock_that_name_for_a_quarter_of_an_hour(empty, staff):
    assert [sign_in(name, "wrong") for name in ("operator", "OPERATOR", " Operator", "operator", "operator")] == [
        200
    ] * 4 + [429]
    assert (sign_in(), sign_in("auditor")) == (429, 302)
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=16))
    assert sign_in("Operator") == 302
    actions = empty.column("audit", "action", subject="user:operator")
    assert (actions.count("user.sign-in-failed"), actions[-1]) == (6, "user.signed-in")


def test_a_password_typed_as_the_name_stays_out_of_the_audit_log(empty, staff):
    sign_in(PASSWORD)
    assert PASSWORD not in str(empty.report("audit"))


def test_a_disabled_user_is_out_at_once(signed_in):
    operator = signed_in("operator")
    change_user(username="operator", is_active=False, stamp=STAMP)
    assert (operator.get("/").status_code, sign_in()) == (302, 200)


@pytest.fixture
def code(signed_in, settings):
    """Turns the operator's second factor on, and gives the code of a moment."""
    settings.OTP_TOTP_THROTTLE_FACTOR = 0
    operator = signed_in("operator")
    key, started = b32decode(operator.get("/account/").context["key"]), time.time()

    def at(steps):
        return f"{totp(key, drift=int(started // 30 - time.time() // 30) + steps):06}"

    assert "That code is wrong" in operator.post("/account/", {"code": "x"}, follow=True).text
    assert sign_in() == 302
    assert "It is on" in operator.post("/account/", {"code": at(0)}, follow=True).text
    return at


def test_with_totp_on_signing_in_takes_a_code_that_works_once(code):
    assert [sign_in(), sign_in(code=code(0)), sign_in(code=code(1)), sign_in(code=code(1))] == [200, 200, 302, 200]


def test_wrong_codes_count_toward_the_lockout(code):
    assert [sign_in(code="000000") for _ in range(5)][-1] == sign_in(code=code(1)) == 429


def test_a_reset_lifts_the_lockout_and_the_second_factor(code, staff):
    for _ in range(5):
        sign_in()
    change_user(username="operator", password_hash=staff["operator"].password, drop_totp=True, stamp=STAMP)
    assert sign_in() == 302


def test_ones_own_password_is_changed_if_it_is_strong(signed_in):
    operator = signed_in("operator")
    for new, status in (("short", 200), ("a much longer one", 302)):
        fields = {"old_password": PASSWORD, "new_password1": new, "new_password2": new}
        assert operator.post("/account/", fields).status_code == status
    assert (operator.get("/").status_code, sign_in(), sign_in(password="a much longer one")) == (200, 200, 302)


def test_the_command_line_manages_users(troy):
    first = troy("user", "add", "Clerk", "--role", "auditor").stdout
    assert "exists already" in troy("user", "add", "clerk", "--role", "operator", status=1).stderr
    assert "cannot be a user name" in troy("user", "add", "cli:root", "--role", "operator", status=1).stderr
    listing = "report users --format json"
    _, disabled, second, reset = troy.each(["user disable clerk", listing, "user reset clerk --role operator", listing])
    assert json.loads(disabled)[0]["active"] is False
    assert len(first) > 20
    assert second != first.strip()
    assert [json.loads(reset)[0][name] for name in ("username", "role", "active")] == ["clerk", "operator", True]
