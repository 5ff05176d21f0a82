"""An SMTP server on a spare loopback port, which misbehaves as a test tells it to."""

import socketserver
import threading
from contextlib import contextmanager

DROP = "close the connection"
HANG = "never answer"
USUAL_REPLIES = {"CONNECT": "220 Ready", "DATA": "354 Go on", "QUIT": "221 Bye"}


class MailServer(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Session)
        self.delivered = []
        self.connections = 0
        self.faults = {}

    def fail(self, stage, reply, *, to=None):
        """Answer `reply` at a command, at CONNECT, or at END, which follows a mail's text."""
        self.faults[stage, to] = reply


class Session(socketserver.StreamRequestHandler):
    recipient = None

    def handle(self):
        self.server.connections += 1
        stage = "CONNECT"
        while stage:
            reply = self.reply_at(stage)
            if reply == HANG:
                self.rfile.read()
            if reply in (DROP, HANG):
                return
            if stage == "END" and reply.startswith("250"):
                self.server.delivered.append(self.recipient)
            self.wfile.write(reply.encode("latin-1") + b"\r\n")
            stage = self.read_text() if reply.startswith("354") else self.read_command()

    def reply_at(self, stage):
        faults = self.server.faults
        fault = faults.get((stage, self.recipient)) or faults.get((stage, None))
        return fault or USUAL_REPLIES.get(stage, "250 OK")

    def read_command(self):
        line = self.rfile.readline().decode()
        command = line[:4].upper()
        if command == "RCPT":
            self.recipient = line.partition("<")[2].partition(">")[0]
        return command

    def read_text(self):
        while self.rfile.readline() not in (b".\r\n", b""):
            pass
        return "END"


@contextmanager
def mail_server():
    with MailServer() as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
