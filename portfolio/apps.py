"""Tells the audit trail of an export's health information, and underwriting of claimed deaths."""

from django.apps import AppConfig


class PortfolioConfig(AppConfig):
    name = "portfolio"

    def ready(self) -> None:
        from core.activity import audit
        from portfolio.people import death_records
        from underwriting.deaths import DEATH_RECORDS

        audit.register_reading("person.exported")
        DEATH_RECORDS.register("claims", death_records)
