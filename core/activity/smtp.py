"""Sends one e-mail, and tells a refusal for good from a failure that may pass."""

import smtplib
from contextlib import suppress

from django.core import mail

from core.messages import Message
from core.text import tidy

MAX_REPLY_LENGTH = 200
PERMANENT_FAILURE_CODES = range(500, 600)


class NotSent(Exception):
    """The mail did not go, for a `cause` that a manager can be shown."""

    def __init__(self, cause: Message) -> None:
        super().__init__(str(cause))
        self.cause = cause


class Rejected(NotSent):
    """This mail or its address is refused for good. Other mail may go."""


class Deferred(NotSent):
    """This mail may go later."""


class ServerDown(Deferred):
    """No mail can go now: the server is out of reach, silent, or refuses the connection."""


def send(subject: str, body: str, *, to: str) -> None:
    """Send one mail on a connection of its own, or raise a kind of `NotSent`."""
    connection = mail.get_connection()
    try:
        try:
            connection.open()
        except OSError as error:
            raise ServerDown(_cause_of(error)) from error
        try:
            mail.send_mail(subject, body, None, [to], connection=connection)
        except OSError as error:
            raise _classify(error) from error
        except ValueError as error:
            raise Rejected(Message("The e-mail address is not valid.")) from error
    finally:
        # Once the server has taken the mail, a bad goodbye is no reason to send it again.
        with suppress(OSError):
            connection.close()


def _classify(error: OSError) -> NotSent:
    """Return what a failure in the middle of a mail means. smtplib's errors are all OSErrors."""
    cause = _cause_of(error)
    if isinstance(error.__context__, TimeoutError):
        return ServerDown(cause)
    # A refused sender is a fault in the settings, and the mail can go once they are mended.
    if isinstance(error, smtplib.SMTPSenderRefused | smtplib.SMTPHeloError):
        return Deferred(cause)
    reply = _reply_in(error)
    if reply and reply[0] in PERMANENT_FAILURE_CODES:
        return Rejected(cause)
    return Deferred(cause)


def _cause_of(error: OSError) -> Message:
    reply = _reply_in(error)
    if reply is None:
        return Message("The mail server could not be reached, or stopped answering.")
    code, text = reply
    if isinstance(text, bytes):
        text = text.decode(errors="replace")
    return Message(
        "The mail server answered: %(reply)s", reply=tidy(f"{code} {text}")[:MAX_REPLY_LENGTH]
    )


def _reply_in(error: OSError) -> tuple[int, bytes | str] | None:
    """Return the server's code and text, if it answered at all."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return next(iter(error.recipients.values()))
    if isinstance(error, smtplib.SMTPResponseException):
        return error.smtp_code, error.smtp_error
    return None
