"""Tells the backup that an installation with an account is in use."""

from django.apps import AppConfig


class LedgerConfig(AppConfig):
    name = "ledger"

    def ready(self) -> None:
        from core.backup import tables
        from ledger.models import Account

        tables.register_sign_of_use(Account)
