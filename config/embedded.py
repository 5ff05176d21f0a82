"""A Celery worker and beat in threads of the web process, for running without Redis."""

import threading

from celery.beat import Scheduler, Service

from config.celery import app, catch_up
from core.jobs import runner


def start() -> None:
    """Start the worker and beat.

    The caller holds the data folder's lock, so any job marked as running is in fact dead.
    """
    app.loader.import_default_modules()
    worker = app.WorkController(
        pool="threads",
        concurrency=2,
        without_mingle=True,
        without_gossip=True,
        without_heartbeat=True,
    )
    beat = Service(app, scheduler_cls=Scheduler, max_interval=30)
    runner.sweep(after_restart=True)
    catch_up()
    for name, service in (("celery-worker", worker), ("celery-beat", beat)):
        threading.Thread(target=service.start, name=name, daemon=True).start()
