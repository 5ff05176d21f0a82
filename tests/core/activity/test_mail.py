"""Notices and reset links, sent to a real SMTP server that fails in each way that one can."""

from datetime import timedelta

import pytest
from django.utils import timezone
from hypothesis import HealthCheck, given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from core import tasks
from core.activity import inbox, mail_queue
from core.messages import Message
from core.models import AuditEvent, Notice, User
from tests.core.activity.smtp import DROP, HANG, mail_server
from tests.helpers import text_of

ROLES = ["sales", "actuary", "claims"]
FIRST, SECOND, THIRD = ADDRESSES = [f"{role}@example.com" for role in ROLES]
REJECTIONS = [
    ("END", "554 Rejected as spam"),
    ("END", "552 Mailbox full"),
    ("DATA", "554 No valid recipients"),
    ("RCPT", "550 No such user"),
    ("RCPT", "550 Not UTF-8: \xff\0"),
]
DEFERRALS = [
    ("END", "451 Local error"),
    ("RCPT", "451 Greylisted"),
    ("RCPT", "421 Closing"),
    ("DATA", "452 No room"),
    ("RCPT", DROP),
    ("END", DROP),
    ("END", "not a reply"),
]


@pytest.fixture
def server(settings, users):
    for role, address in zip(ROLES, ADDRESSES, strict=True):
        users[role].email = address
        users[role].save()
    with mail_server() as running:
        settings.MAIL_IS_SET = True
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = running.server_address
        yield running


def notify_three():
    for role in ROLES:
        inbox.notify_role(role, Message("Changed"), "/")


def mend_and_send(server):
    server.faults.clear()
    mail_queue.send_mail()


@pytest.mark.parametrize(("stage", "reply"), REJECTIONS)
def test_a_rejected_notice_is_skipped_and_the_later_ones_go(server, stage, reply):
    notify_three()
    server.fail(stage, reply, to=FIRST)

    mail_queue.send_mail()
    assert server.delivered == [SECOND, THIRD]

    mend_and_send(server)
    assert server.delivered == [SECOND, THIRD]
    assert reply[:3] in str(mail_queue.failed_mail().get().mail_cause)


@pytest.mark.parametrize(("stage", "reply"), DEFERRALS)
def test_a_deferred_notice_holds_up_no_other_and_goes_later(server, stage, reply):
    notify_three()
    server.fail(stage, reply, to=FIRST)

    mail_queue.send_mail()
    assert server.delivered == [SECOND, THIRD]

    mend_and_send(server)
    assert server.delivered == [SECOND, THIRD, FIRST]
    assert not mail_queue.failed_mail().exists()


@pytest.mark.parametrize(
    ("stage", "reply"),
    [
        ("CONNECT", "554 No service here"),
        ("CONNECT", "421 Too busy"),
        ("CONNECT", DROP),
        ("MAIL", "530 Sign in first"),
        ("MAIL", "553 Not your address"),
    ],
)
def test_a_server_that_refuses_us_altogether_loses_no_notice(server, stage, reply):
    notify_three()
    server.fail(stage, reply)

    mail_queue.send_mail()
    assert server.delivered == []
    assert mail_queue.failed_mail().exists()

    mend_and_send(server)
    assert sorted(server.delivered) == sorted(ADDRESSES)


def test_a_silent_server_is_waited_for_once_and_that_notice_then_goes_last(server, settings):
    notify_three()
    server.fail("END", HANG, to=FIRST)
    settings.EMAIL_TIMEOUT = 2

    mail_queue.send_mail()
    assert server.connections == 1

    mend_and_send(server)
    assert server.delivered == [SECOND, THIRD, FIRST]


@pytest.mark.parametrize("reply", [DROP, "421 Closing"])
def test_a_mail_that_was_taken_is_not_repeated_after_a_bad_goodbye(server, reply):
    notify_three()
    server.fail("QUIT", reply)

    mail_queue.send_mail()
    mend_and_send(server)

    assert server.delivered == ADDRESSES


def test_an_address_that_cannot_be_written_stops_no_other(server):
    notify_three()
    User.objects.filter(email=FIRST).update(email="two@at@example.com\n")

    mail_queue.send_mail()

    assert server.delivered == [SECOND, THIRD]
    assert "not valid" in str(mail_queue.failed_mail().get().mail_cause)


def test_a_user_who_has_lost_access_gets_no_waiting_mail(server):
    notify_three()
    User.objects.filter(email=FIRST).update(is_active=False)

    mail_queue.send_mail()

    assert server.delivered == [SECOND, THIRD]


def test_a_notice_claimed_by_a_worker_that_died_goes_once_the_claim_lapses(server):
    notify_three()
    Notice.objects.filter(user__email=FIRST).update(mail_claimed_at=timezone.now())
    Notice.objects.filter(user__email=SECOND).update(
        mail_claimed_at=timezone.now() - timedelta(minutes=16)
    )

    mail_queue.send_mail()

    assert server.delivered == [SECOND, THIRD]


def test_a_deferred_notice_is_given_up_after_five_days(server):
    notify_three()
    Notice.objects.update(at=timezone.now() - timedelta(days=5, minutes=1))
    server.fail("RCPT", "451 Greylisted", to=FIRST)

    mail_queue.send_mail()
    mend_and_send(server)

    assert server.delivered == [SECOND, THIRD]
    assert not mail_queue.failed_mail().get().to_mail


def test_a_manager_sees_rejected_mail_corrects_the_address_and_sends_it_again(server, pages):
    notify_three()
    server.fail("RCPT", "550 No such <b>user</b>", to=FIRST)
    mail_queue.send_mail()
    manager = pages("manager")
    assert "550 No such <b>user</b> No longer tried" in text_of(manager.get("/failures/"))

    User.objects.filter(email=FIRST).update(email="right@example.com")
    manager.post("/failures/run/", {"mail": ""})
    mail_queue.send_mail()

    assert server.delivered == [SECOND, THIRD, "right@example.com"]
    assert "550" not in text_of(manager.get("/failures/"))


def test_the_api_lists_rejected_mail_and_sends_it_again(server, api):
    notify_three()
    server.fail("END", "554 Rejected", to=FIRST)
    mail_queue.send_mail()
    manager = api("manager")

    [failed] = manager.get("/api/v1/failures/schedule/").json()["failed_mail"]
    assert failed["user"] == "sales"
    assert failed["cause"] == "The mail server answered: 554 Rejected"

    manager.post("/api/v1/failures/run/", {"task": "mail"})
    mend_and_send(server)
    assert server.delivered == [SECOND, THIRD, FIRST]


@pytest.mark.parametrize(("reply", "tries"), [("451 Greylisted", 7), ("550 No such user", 1)])
def test_a_reset_link_is_tried_again_only_if_it_was_deferred(server, reply, tries):
    server.fail("RCPT", reply)

    tasks.send_reset.apply(["sales"])

    assert server.connections == tries
    assert AuditEvent.objects.filter(action="user.reset-asked").count() == 1


@hypothesis_settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.dictionaries(st.sampled_from(ADDRESSES), st.sampled_from(REJECTIONS + DEFERRALS)))
def test_whatever_fails_each_notice_that_was_not_rejected_arrives_once(server, faults):
    server.delivered.clear()
    notify_three()
    for address, (stage, reply) in faults.items():
        server.fail(stage, reply, to=address)

    mail_queue.send_mail()
    mail_queue.send_mail()
    mend_and_send(server)

    expected = [address for address in ADDRESSES if faults.get(address) not in REJECTIONS]
    assert sorted(server.delivered) == sorted(expected)
