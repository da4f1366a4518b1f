"""A web hook on loopback, for alerts to go to."""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

TOKEN = "made-up-token-7f3a"


class Receiver(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"json://hook:{TOKEN}@127.0.0.1:{self.server_port}/{TOKEN}"
        self.status, self._alerts = 200, []

    def taken(self):
        """The alerts since the last call, each with its `title`, `message` and `type`."""
        alerts, self._alerts = self._alerts, []
        return alerts


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        alert = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.server.status == 200:
            self.server._alerts.append(alert)
        self.send_response(self.server.status)
        self.end_headers()
        self.wfile.write(self.path.encode())  # as some services do, it repeats the token

    def log_message(self, *args):
        pass


@contextmanager
def receiving() -> Iterator[Receiver]:
    with Receiver() as receiver:
        threading.Thread(target=receiver.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield receiver
        finally:
            receiver.shutdown()
