"""The data folder: the embedded database, uploaded files and the secret key."""

import os
import secrets
import tempfile
from pathlib import Path

import platformdirs


def folder() -> Path:
    """Return `GROUPCOVER_HOME`, or else the user's usual folder for a program's data."""
    chosen = os.environ.get("GROUPCOVER_HOME") or platformdirs.user_data_dir("groupcover")
    return Path(chosen).expanduser().absolute()


def secret_key() -> str:
    """Return the stored key. Until `prepare` has run it is empty, and Django refuses to use it."""
    try:
        return (folder() / "secret-key").read_text("ascii").strip()
    except OSError:
        return ""


def prepare() -> None:
    """Make the data folder and its secret key, if they are missing."""
    folder().mkdir(mode=0o700, parents=True, exist_ok=True)
    if not secret_key():
        with tempfile.NamedTemporaryFile("w", dir=folder(), delete=False) as draft:
            draft.write(secrets.token_urlsafe(50))
        os.replace(draft.name, folder() / "secret-key")
