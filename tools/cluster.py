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
# PostgreSQL refuses to run as root.
_AS_POSTGRES_USER: dict[str, Any] = {"user": "nobody"} if os.getuid() == 0 else {}


class Cluster:
    """The processes of one installation, each started and killed by its name."""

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
        """Start processes, and wait for their ports.

        The names are `postgres`, `redis`, `web`, `serve` and `beat`; any other is a worker's.
        """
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
                    **(_AS_POSTGRES_USER if name == "postgres" else {}),
                )
        for name in names:
            if port := self.ports.get("web" if name == "serve" else name):
                self._wait_until_up(name, port)

    def kill(self, name: str) -> None:
        """Kill a process and its children, which PostgreSQL puts in process groups of their own."""
        process = self.running.pop(name)
        with suppress(ProcessLookupError):
            process.send_signal(signal.SIGSTOP)
            children = subprocess.run(["pgrep", "-P", str(process.pid)], capture_output=True)
            for child in children.stdout.split():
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
        """Run a `groupcover` command, and return what it prints."""
        command = [sys.executable, str(ROOT / "manage.py"), *map(str, arguments)]
        return subprocess.check_output(command, env=self.env, text=True)

    def sql(self, statement: str) -> list[Any]:
        """Run a statement on PostgreSQL, and return any rows."""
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
            data = self._postgres_data()
            return [
                _postgres_program("postgres"),
                "-D",
                data,
                "-h",
                "127.0.0.1",
                "-p",
                port,
                "-k",
                data,
            ]
        commands = {
            "redis": ["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", ""],
            "web": [*python, "gunicorn", "-c", "python:config.gunicorn", "-b", f"127.0.0.1:{port}"],
            "serve": [sys.executable, str(ROOT / "manage.py"), "serve", "--port", port],
            "beat": [*celery, "beat"],
        }
        return commands.get(name, [*celery, "worker", "-c", "1", "-n", name])

    def _postgres_data(self) -> str:
        data = self.folder / "postgres"
        if not data.exists():
            data.mkdir(0o700)
            if _AS_POSTGRES_USER:
                shutil.chown(data, _AS_POSTGRES_USER["user"])
            options = ["-U", "groupcover", "-A", "trust", "-E", "UTF8", "--locale", "C.UTF-8", "-N"]
            subprocess.check_output(
                [_postgres_program("initdb"), *options, data], cwd=data, **_AS_POSTGRES_USER
            )
        return str(data)

    def _wait_until_up(self, name: str, port: int) -> None:
        def is_up() -> bool:
            with suppress(OSError, psycopg.OperationalError):
                socket.create_connection(("127.0.0.1", port)).close()
                return name != "postgres" or bool(self.sql("SELECT 1"))
            assert self.running[name].poll() is None, self.log(name)
            return False

        until(is_up)


@contextmanager
def cluster(**settings: str) -> Iterator[Cluster]:
    """Give a cluster with nothing started, and stop all that was started in it at the end."""
    with tempfile.TemporaryDirectory(prefix="groupcover-cluster-") as folder:
        os.chmod(folder, 0o711)  # PostgreSQL's own user must be able to pass through it.
        running = Cluster(Path(folder), **settings)
        try:
            yield running
        finally:
            for name in reversed(list(running.running)):
                if name == "postgres":
                    # Its quick stop, which gives back the shared memory.
                    running.running[name].send_signal(signal.SIGQUIT)
                    running.running[name].wait()
                else:
                    running.kill(name)


def until(check: Callable[[], object], seconds: float = 240) -> None:
    """Wait until `check` gives something true. The limit only keeps a broken build from hanging."""
    deadline = time.monotonic() + seconds
    while not check():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)


def spare_ports(count: int) -> list[int]:
    """Return different ports that are free on the loopback address."""
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [listener.getsockname()[1] for listener in listeners]
    for listener in listeners:
        listener.close()
    return ports


def _postgres_program(program: str) -> str:
    packaged = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{program}"))
    return str(packaged[-1]) if packaged else program
