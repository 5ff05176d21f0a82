"""Tells the audit trail which action of a case shows health information."""

from django.apps import AppConfig


class UnderwritingConfig(AppConfig):
    name = "underwriting"

    def ready(self) -> None:
        from core.activity import audit

        audit.register_reading("case.evidence-read")
