"""Password recovery, against a local mail server."""

import logging
import re
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from config.portal.recovery_mail import SENDER
from exchange.approvals import services as approvals
from exchange.approvals.actions import Request
from exchange.notices.models import Notice
from exchange.users import services as users
from tests.support import PASSWORD, STAMP, Market, add_broker, browser_of, sql

URL, NEW, ADDRESS = "https://clearing.example.org", "a much longer one", "anna@example.org"


@pytest.fixture
def anna(market, mailbox, settings):
    settings.TROY_URL = URL
    return add_broker("M1", username="anna")


def ask(address=ADDRESS, **more):
    reply = Client().post("/recovery/", {"email": address}, **more)
    SENDER.submit(int).result()  # It has one thread, so the mail has gone by now.
    return reply


def link_in(mail):
    return re.search(rf"(?m)^{URL}(/recovery/new/\?key=\S+)", mail.get_content())[1]


@pytest.fixture
def link(anna, mailbox):
    ask()
    return link_in(mailbox.mail[0])


def choose(link, password=NEW):
    return Client().post(link, {"new_password1": password, "new_password2": password})


def signs_in(password):
    return Client().post("/login/", {"username": "anna", "password": password}).status_code == 302


def test_a_link_sets_the_password_once_and_ends_other_sessions(anna, mailbox):
    elsewhere = browser_of(anna)
    ask("Anna@Example.org")
    ask()
    link, spare = map(link_in, mailbox.to("anna"))
    assert [Client().get(link).status_code for _ in range(2)] == [200, 200]  # As a mail filter would.
    assert elsewhere.get("/portal/").status_code == 200
    done = choose(link)
    assert ("Your password is changed" in done.text, "sessionid" in done.cookies) == (True, False)
    assert [choose(each, "yet another long one").status_code for each in (link, spare)] == [410, 410]
    assert (elsewhere.get("/portal/").status_code, signs_in(PASSWORD), signs_in(NEW)) == (302, False, True)
    assert Notice.objects.get(address=ADDRESS).subject == "Your password is changed."


def test_a_weak_password_is_refused_and_the_link_stays(link):
    assert "too short" in choose(link, "short").text
    assert (choose(link).status_code, signs_in(NEW)) == (200, True)


def test_a_link_lasts_half_an_hour(link, clock):
    asked = timezone.now()
    clock(asked + timedelta(minutes=29))
    assert Client().get(link).status_code == 200
    clock(asked + timedelta(minutes=30, seconds=1))
    assert "This link no longer works" in choose(link).text


@pytest.mark.parametrize(
    "change",
    [
        {"is_active": False},
        {"email": "new@example.org"},
        {"role": "supervisor"},
        {"role": "observer"},
        {"member": "M2"},
    ],
    ids=str,
)
def test_a_link_lapses_when_its_user_is_changed(link, change):
    users.change_user(username="anna", stamp=STAMP, **change)
    assert choose(link).status_code == 410


def test_a_link_is_for_its_own_user_and_anything_else_gets_one_answer(link, anna):
    other, token = add_broker("M2", email=ADDRESS), link.partition("-")[2]
    keys = (
        f"{other.pk}-{token}",
        f"999-{token}",
        f"{anna.pk}-{token[:-1]}z",
        f"{anna.pk}-1-{'0' * 32}",
        "",
        "ы",
        "9" * 99,
    )
    assert {choose(f"/recovery/new/?key={key}").status_code for key in keys} == {410}


def test_only_a_members_active_user_gets_mail_and_everyone_gets_the_same_answer(anna, staff, mailbox):
    add_broker("M1", username="gone", is_active=False)
    add_broker("M2", username="olga", language="ru")
    users.change_user(username="olga", role="observer", stamp=STAMP)
    replies = [ask(f"{name}@example.org") for name in ("anna", "nobody", "gone", "supervisor", "auditor", "olga")]
    assert len({(reply.status_code, re.sub(r'value="\w{64}"', "", reply.text)) for reply in replies}) == 1
    assert [(mail["To"], mail["Subject"].strip()) for mail in mailbox.mail] == [
        (ADDRESS, "[Troy] Choose a new password"),
        ("olga@example.org", "[Troy] Задайте новый пароль"),
    ]


def test_users_who_share_an_address_each_get_their_own_link(anna, mailbox):
    add_broker("M2", username="boris", email=ADDRESS)
    ask()
    assert [Client().get(link_in(mail)).context["username"] for mail in mailbox.mail] == ["anna", "boris"]


def test_the_link_ignores_the_host_of_the_request(anna, mailbox, settings):
    settings.ALLOWED_HOSTS = ["*"]
    ask(headers={"Host": "elsewhere.example", "X-Forwarded-Host": "elsewhere.example"})
    assert link_in(mailbox.mail[0])
    assert "elsewhere" not in mailbox.mail[0].as_string()


def test_the_link_is_in_no_table_and_no_log(anna, mailbox, market, caplog):
    caplog.set_level(logging.DEBUG, "troy")
    ask()
    link = link_in(mailbox.mail[0])
    Client().get(link)
    choose(link)
    tables = sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    stored = "".join(str(sql(f'SELECT each::text FROM "{name}" AS each')) for (name,) in tables)
    logged = str([vars(record) for record in caplog.records if record.name.startswith("troy")])
    assert ("/recovery/new/" in logged, ADDRESS in stored) == (True, True)
    assert link[-32:] not in stored + logged
    assert market.column("audit", "action", subject="user:anna")[1:] == ["user.recovery-asked", "user.password-reset"]


def test_strangers_can_neither_flood_a_mailbox_nor_leave_it_without_a_live_link(anna, mailbox, clock):
    start = timezone.now()
    for minute in range(0, 60, 5):
        clock(start + timedelta(minutes=minute))
        assert ask(REMOTE_ADDR=f"192.0.2.{minute}").status_code == 200
        assert Client().get(link_in(mailbox.mail[-1])).status_code == 200
    assert len(mailbox.mail) == 6


def test_one_address_may_ask_ten_times_a_minute(anna, clock):
    clock(timezone.now())
    assert [ask(f"guess{n}@example.org").status_code for n in range(11)] == [200] * 10 + [429]
    assert ask(REMOTE_ADDR="192.0.2.1").status_code == 200


def test_a_second_factor_is_still_needed(link, anna):
    device = users.draft_totp_device(anna)
    device.confirmed = True
    device.save()
    assert (choose(link).status_code, signs_in(NEW)) == (200, False)


def test_a_mail_server_that_refuses_changes_no_answer_and_is_logged(anna, mailbox, caplog):
    mailbox.refusing = True
    assert "Look in your mail" in ask().text
    assert [(record.user, record.error) for record in caplog.records if record.msg == "recovery.mail-failed"] == [
        ("anna", "451 Try again later")
    ]


@pytest.mark.parametrize("unset", ["EMAIL_HOST", "TROY_URL"])
def test_with_no_mail_server_or_public_address_the_page_says_whom_to_ask(anna, mailbox, settings, unset):
    setattr(settings, unset, "")
    Market().load("exchange", "name,phone,email\nThe Exchange,+375 17 000-00-00,clearing@example.org")
    page = ask().text
    assert ("Ask its clearing staff for a new password" in page, "+375 17 000-00-00" in page) == (True, True)
    assert mailbox.mail == []


def test_what_is_no_address_is_named(anna):
    assert "is not a mail address" in ask("anna").text


def request(**changes):
    return Request("user", {"username": "anna", "new": False, "password_hash": "", "drop_totp": False, **changes})


def test_a_new_address_needs_a_second_person_who_is_warned_and_the_old_one_is_told(anna, staff, mailbox):
    change, now = request(email="supervisor@example.org"), timezone.now()
    (warning,) = approvals.preview(change, at=now).warnings
    assert warning.startswith("Whoever reads the mail of supervisor@example.org can set this user's password")
    proposal = approvals.propose(change, user=staff["supervisor"], at=now)
    ask("supervisor@example.org")
    assert (mailbox.mail, Notice.objects.filter(address=ADDRESS).count()) == ([], 0)
    approvals.approve(proposal_id=proposal.pk, user=staff["deputy"], at=now)
    assert Notice.objects.get(address=ADDRESS).subject == "Your mail address is changed"


def test_the_approver_is_warned_of_a_move_between_staff_and_a_member(anna, staff):
    def warnings(**changes):
        return " ".join(approvals.preview(request(**changes), at=timezone.now()).warnings)

    assert "could set a password by mail until now" in warnings(role="supervisor")
    assert "Whoever reads the mail of deputy@" in warnings(username="deputy", role="broker", member="M1")
    assert warnings(name="Anna") == warnings(username="deputy", email="other@example.org") == ""
