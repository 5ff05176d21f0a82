"""Registers loans with the apps below."""

from django.apps import AppConfig


class CreditConfig(AppConfig):
    name = "credit"

    def ready(self) -> None:
        from core.activity import audit
        from core.db import planner, search_index
        from credit import source as loans
        from credit.models import Loan
        from ledger.claims.deaths import DEATH_SOURCES
        from ledger.claims.settlement import CLAIM_SOURCES
        from underwriting.accumulation import CASE_SOURCES

        CASE_SOURCES.register("credit", loans)
        CLAIM_SOURCES.register("credit", loans)
        DEATH_SOURCES.register("credit", loans)

        audit.register_reading("claim.document-read")
        search_index.register(Loan)
        planner.register(Loan, columns_with_few_values={"bank_id", "programme_id", "status"})
