"""Why a job failed, as `Job.error` stores it."""

from typing import Any

from core.messages import Message, Refusal, is_stored_message
from core.models import JobError

MAX_DETAILS = 10_000


def from_refusal(refusal: Refusal) -> JobError:
    """Return the error of a job whose input was refused, which its owner must correct."""
    details = [_detail_to_json(detail) for detail in refusal.details()[:MAX_DETAILS]]
    return {"code": refusal.code, "message": refusal.message.to_json(), "details": details}


def from_fault(cause: Refusal) -> JobError:
    """Return the error of a job that broke down, which a manager may start again."""
    error = from_refusal(cause)
    error["is_fault"] = True
    return error


def details_of(error: JobError) -> list[dict[str, Any]]:
    """Return the error's details, with their messages ready to translate."""
    return [_detail_from_json(detail) for detail in error["details"]]


def _detail_to_json(detail: dict[str, Any]) -> dict[str, Any]:
    return {
        key: value.to_json() if isinstance(value, Message) else value
        for key, value in detail.items()
    }


def _detail_from_json(detail: dict[str, Any]) -> dict[str, Any]:
    return {
        key: Message.from_json(value) if is_stored_message(value) else value
        for key, value in detail.items()
    }
