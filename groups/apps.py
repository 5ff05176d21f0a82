"""Registers group contracts and imported years with the apps below."""

from django.apps import AppConfig


class GroupsConfig(AppConfig):
    name = "groups"

    def ready(self) -> None:
        from core.db import search_index
        from groups.contracts import source as contracts
        from groups.history import source as imported_years
        from groups.models import Insured
        from ledger.claims.deaths import DEATH_SOURCES
        from ledger.claims.settlement import CLAIM_SOURCES
        from underwriting.accumulation import CASE_SOURCES

        CASE_SOURCES.register("groups", contracts)
        CLAIM_SOURCES.register("groups", contracts)
        DEATH_SOURCES.register("groups", contracts)
        # An imported year has claims, but no members to underwrite or to end the cover of.
        CLAIM_SOURCES.register("history", imported_years)

        search_index.register(Insured)
