"""The data folder: the embedded database, uploaded files and the secret key."""

import os
import secrets
import tempfile
from pathlib import Path

import platformdirs


def folder() -> Path:
    chosen = os.environ.get("GROUPCOVER_HOME") or platformdirs.user_data_dir("groupcover")
    return Path(chosen).expanduser().absolute()


def secret_key() -> str:
    """Empty until `prepare` has run; Django then refuses anything that needs a key."""
    try:
        return (folder() / "secret-key").read_text("ascii").strip()
    except OSError:
        return ""


def prepare() -> None:
    folder().mkdir(mode=0o700, parents=True, exist_ok=True)
    if not secret_key():
        with tempfile.NamedTemporaryFile("w", dir=folder(), delete=False) as draft:
            draft.write(secrets.token_urlsafe(50))
        os.replace(draft.name, folder() / "secret-key")
