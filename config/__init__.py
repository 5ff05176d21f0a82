"""The project: settings, root addresses, the Celery app and the `groupcover` command."""
