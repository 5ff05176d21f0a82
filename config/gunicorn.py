"""gunicorn's settings: `gunicorn -c python:config.gunicorn`. Its own options override them."""

import os

wsgi_app = "config.wsgi"
bind = "127.0.0.1:8000"
workers = int(os.environ.get("WEB_CONCURRENCY", 2))
threads = 8
preload_app = True
timeout = 300
