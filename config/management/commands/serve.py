"""`groupcover serve`: the whole product in one process."""

import os
import signal
import socket
import sys
from typing import Any

import waitress
from django.conf import settings
from django.core.management import CommandError, CommandParser, call_command
from django.core.wsgi import get_wsgi_application
from filelock import FileLock, Timeout

from config import embedded
from core.commands import PlainCommand
from core.models import User
from core.web.security_headers import MAX_BODY
from portfolio import demo

HOST = "127.0.0.1"


class Command(PlainCommand):
    help = "Migrate, then serve the pages and the API on 127.0.0.1, with a worker and beat inside."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="0 picks a free port")
        parser.add_argument("--demo", action="store_true", help="load invented demo data, once")

    def handle(self, *args: Any, **options: Any) -> None:
        lock = FileLock(settings.HOME / "serve.lock", blocking=False)
        try:
            lock.acquire()
        except Timeout:
            raise CommandError(f"Another groupcover is serving from {settings.HOME}.") from None
        listener = _listen(options["port"])
        call_command("migrate", verbosity=0)
        sign_ins = demo.install(settings.HOME) if options["demo"] else []
        if not settings.REDIS_URL:
            embedded.start()
        server = waitress.create_server(
            get_wsgi_application(),
            sockets=[listener],
            threads=8,
            max_request_body_size=MAX_BODY,
            clear_untrusted_proxy_headers=not settings.SECURE_PROXY_SSL_HEADER,
        )
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        self._greet(listener.getsockname()[1], sign_ins)
        server.run()
        # Python would wait for a running job; it is taken up again at the next start instead.
        sys.stdout.flush()
        os._exit(0)

    def _greet(self, port: int, sign_ins: list[demo.SignIn]) -> None:
        lines = [f"groupcover is at http://{HOST}:{port}/  (Ctrl+C stops it)"]
        lines.append(f"Its data is in {settings.HOME}")
        if sign_ins:
            lines += ["", "Sign-ins for the invented demo data:", ""]
            rows = [("Role", "Username", "Password"), *sign_ins]
            lines += [f"  {role:<14}{name:<16}{password}" for role, name, password in rows]
        elif not User.objects.exists():
            lines.append("There are no users yet. Run: groupcover create_user NAME --role manager")
        if settings.REDIS_URL:
            lines.append("Jobs go to Redis: start a Celery worker and one beat beside this.")
        self.stdout.write("\n".join(lines) + "\n\n")
        self.stdout.flush()


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except (OSError, OverflowError) as error:
        cause = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else error
        raise CommandError(f"Cannot listen on port {port}: {cause}. Choose another.") from None
