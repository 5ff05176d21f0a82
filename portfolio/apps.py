"""Tells the audit trail that a person's export shows health information."""

from django.apps import AppConfig


class PortfolioConfig(AppConfig):
    name = "portfolio"

    def ready(self) -> None:
        from core.activity import audit

        audit.register_reading("person.exported")
