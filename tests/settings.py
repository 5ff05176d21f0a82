"""The product's settings, on a scratch data folder and never on a real database or queue."""

import atexit
import os
import shutil
import tempfile

_home = tempfile.mkdtemp(prefix="groupcover-tests-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
os.environ["GROUPCOVER_HOME"] = _home
os.environ["DATABASE_URL"] = os.environ.get("TEST_DATABASE_URL", "")
os.environ["REDIS_URL"] = os.environ["EMAIL_URL"] = ""

from config.settings import *  # noqa: E402, F403
from config.settings import DATABASES  # noqa: E402

SECRET_KEY = "only for tests"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A file, so that threads meet the real locking.
    DATABASES["default"]["TEST"] = {"NAME": f"{_home}/test.sqlite3"}
