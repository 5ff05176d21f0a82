"""The production set-up on spare ports of this machine, for the tests and the benchmarks.

Each process has a data folder of its own, as if on another machine. They share only PostgreSQL,
Redis and the folder of files.
"""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psycopg

ROOT = Path(__file__).parent.parent
_AS_ANOTHER: dict[str, Any] = {"user": "nobody"} if os.getuid() == 0 else {}


class Cluster:
    def __init__(self, folder: Path, **settings: str) -> None:
        self.folder = folder
        self.ports = dict(zip(("postgres", "redis", "web"), spare_ports(3), strict=True))
        self.running: dict[str, subprocess.Popen[bytes]] = {}
        self.url = f"http://127.0.0.1:{self.ports['web']}"
        self.env = {
            **os.environ,
            "PYTHONPATH": str(ROOT),
            "DJANGO_SETTINGS_MODULE": "config.settings",
            "DATABASE_URL": f"postgres://groupcover@127.0.0.1:{self.ports['postgres']}/postgres",
            "REDIS_URL": f"redis://127.0.0.1:{self.ports['redis']}/0",
            "GROUPCOVER_HOME": str(folder / "commands"),
            "GROUPCOVER_FILES": str(folder / "files"),
            "GROUPCOVER_SECRET_KEY": secrets.token_urlsafe(50),
            **settings,
        }

    def start(self, *names: str) -> None:
        """`postgres`, `redis`, `web`, `serve`, `beat`, and any other name for a worker."""
        for name in names:
            home = self.folder / f"home-{name}"
            home.mkdir(exist_ok=True)
            with (self.folder / f"{name}.log").open("a") as log:
                self.running[name] = subprocess.Popen(
                    self._command(name),
                    env={**self.env, "GROUPCOVER_HOME": str(home)},
                    cwd=home,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                    **(_AS_ANOTHER if name == "postgres" else {}),
                )
        for name in names:
            if port := self.ports.get("web" if name == "serve" else name):
                self._wait(name, port)

    def kill(self, name: str) -> None:
        """With no warning, and with its children, which PostgreSQL puts in groups of their own."""
        process = self.running.pop(name)
        with suppress(ProcessLookupError):
            process.send_signal(signal.SIGSTOP)
            listed = subprocess.run(["pgrep", "-P", str(process.pid)], capture_output=True)
            for child in listed.stdout.split():
                with suppress(ProcessLookupError):
                    os.kill(int(child), signal.SIGKILL)
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    @contextmanager
    def frozen(self, name: str) -> Iterator[None]:
        """Stop a process for a while: its sockets stay open, and it answers nothing."""
        self.running[name].send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.running[name].send_signal(signal.SIGCONT)

    def manage(self, *arguments: object) -> str:
        command = [sys.executable, str(ROOT / "manage.py"), *map(str, arguments)]
        return subprocess.check_output(command, env=self.env, text=True)

    def sql(self, statement: str) -> list[Any]:
        with psycopg.connect(self.env["DATABASE_URL"]) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else []

    def log(self, name: str) -> str:
        return (self.folder / f"{name}.log").read_text()

    def _command(self, name: str) -> list[str]:
        port = str(self.ports.get(name, self.ports["web"]))
        python = [sys.executable, "-m"]
        celery = [*python, "celery", "--quiet", "-A", "config.celery"]
        if name == "postgres":
            data = self._data()
            return [_postgres("postgres"), "-D", data, "-h", "127.0.0.1", "-p", port, "-k", data]
        return {
            "redis": ["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", ""],
            "web": [*python, "gunicorn", "-c", "python:config.gunicorn", "-b", self.url[7:]],
            "serve": [sys.executable, str(ROOT / "manage.py"), "serve", "--port", port],
            "beat": [*celery, "beat"],
        }.get(name, [*celery, "worker", "-c", "1", "-n", name])

    def _data(self) -> str:
        data = self.folder / "postgres"
        if not data.exists():
            data.mkdir(0o700)
            if _AS_ANOTHER:
                shutil.chown(data, _AS_ANOTHER["user"])
            options = ["-U", "groupcover", "-A", "trust", "-E", "UTF8", "--locale", "C.UTF-8", "-N"]
            subprocess.check_output([_postgres("initdb"), *options, data], cwd=data, **_AS_ANOTHER)
        return str(data)

    def _wait(self, name: str, port: int) -> None:
        def is_up() -> bool:
            with suppress(OSError, psycopg.OperationalError):
                socket.create_connection(("127.0.0.1", port)).close()
                return name != "postgres" or bool(self.sql("SELECT 1"))
            assert self.running[name].poll() is None, self.log(name)
            return False

        until(is_up)


@contextmanager
def cluster(**settings: str) -> Iterator[Cluster]:
    """With nothing started. PostgreSQL's own user must be able to pass through its folder."""
    with tempfile.TemporaryDirectory(prefix="groupcover-cluster-") as folder:
        os.chmod(folder, 0o711)
        made = Cluster(Path(folder), **settings)
        try:
            yield made
        finally:
            for name in reversed(list(made.running)):
                if name == "postgres":
                    # Its quick stop, which gives back the shared memory.
                    made.running[name].send_signal(signal.SIGQUIT)
                    made.running[name].wait()
                else:
                    made.kill(name)


def until(check: Callable[[], object], seconds: float = 240) -> None:
    """The limit only keeps a broken build from hanging."""
    deadline = time.monotonic() + seconds
    while not check():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)


def spare_ports(count: int) -> list[int]:
    spare = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [each.getsockname()[1] for each in spare]
    for each in spare:
        each.close()
    return ports


def _postgres(program: str) -> str:
    packaged = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{program}"))
    return str(packaged[-1]) if packaged else program
