"""Loads the Celery app with Django."""

from django.apps import AppConfig


class Config(AppConfig):
    name = "config"

    def ready(self) -> None:
        import config.celery  # noqa: F401  Tasks sent from any process go through this app.
