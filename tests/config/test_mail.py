from datetime import timedelta

import pytest
from django.utils import timezone

from exchange.notices.models import Notice
from exchange.notices.services import RETRY_AFTER, send_queued
from tests import secure_servers
from tests.servers import Mailbox


def queue(*names):
    now = timezone.now()
    rows = (Notice(key=name, address=f"{name}@example.org", subject=name, body="Text", queued_at=now) for name in names)
    Notice.objects.bulk_create(rows)
    return now


def test_mail_that_is_refused_for_good_delays_nobody_and_is_shown_and_can_be_sent_again(db, mailbox, signed_in):
    spam = [f"spam{number}" for number in range(10)]
    mailbox.replies = {f"{name}@example.org": "554 5.7.1 Looks like spam" for name in spam}
    now = queue(*spam, "broker")
    send_queued(now=now)
    assert mailbox.subjects("broker") == ["broker"]
    mailbox.replies = {}
    send_queued(now=now + timedelta(hours=1))
    assert len(mailbox.mail) == 1

    operator = signed_in("operator")
    assert "refused for good in the last three days: 10" in operator.get("/").text
    assert operator.get("/notices/notice/?refused_at__isnull=False").text.count("554 5.7.1 Looks like spam") == 10
    again = f"/notices/notice/{Notice.objects.get(key='spam0').pk}/again/"
    assert signed_in("auditor").post(again, {"every": "on"}).status_code == 403
    operator.post(again, {"every": "on"})
    send_queued(now=timezone.now())
    assert sorted(message["Subject"] for message in mailbox.mail) == [f"[Troy] {name}" for name in ("broker", *spam)]


def test_mail_that_is_put_off_delays_nobody_and_is_tried_again(db, mailbox):
    mailbox.replies = {"grey@example.org": "451 Try again later"}
    now = queue("grey", "broker")
    send_queued(now=now)
    mailbox.replies = {}
    send_queued(now=now + RETRY_AFTER)
    assert [message["Subject"] for message in mailbox.mail] == ["[Troy] broker", "[Troy] grey"]


@pytest.mark.parametrize("scheme", ["smtp+tls", "smtps"])
def test_mail_goes_over_tls_with_a_password_and_only_to_a_server_that_proves_who_it_is(troy, scheme):
    troy.sql(
        "INSERT INTO notices_notice (key, address, subject, body, queued_at, error) "
        "VALUES ('k', 'broker@example.org', 'Требование', 'Text', now(), '') RETURNING id"
    )

    def send(password, **variables):
        troy.sql("UPDATE notices_notice SET tried_at = NULL RETURNING id")
        troy.environment |= {"TROY_SMTP_URL": f"{scheme}://troy:{password}@localhost:{mailbox.port}", **variables}
        code = "from exchange.notices.services import *; from django.utils.timezone import now; send_queued(now=now())"
        troy("shell", "-c", code)
        return troy.sql("SELECT error, refused_at FROM notices_notice")[0]

    with secure_servers.certificates() as tls, Mailbox(scheme, tls, password=b"p@ss") as mailbox:
        error, refused_at = send("p%40ss")
        assert ("certificate verify failed" in error, refused_at) == (True, None)
        error, refused_at = send("wrong", SSL_CERT_FILE=str(tls / "root.pem"))
        assert (error[:3], refused_at, mailbox.mail) == ("535", None, [])
        assert send("p%40ss") == ("", None)
        assert mailbox.subjects("broker") == ["Требование"]
