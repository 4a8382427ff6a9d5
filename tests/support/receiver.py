"""A destination on loopback."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple


class Received(NamedTuple):
    path: str
    headers: dict
    body: bytes
    at: float
    status: int

    @property
    def json(self):
        return json.loads(self.body)


class Receiver:
    def __init__(self):
        self.received = []
        # Gives the status, body and headers of the next answer.
        self.answer = lambda: (200, "ok", {})
        # A body for which this is true is answered 400 instead.
        self.refuses = lambda body: False
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _handler_for(self))
        self._server.handle_error = lambda *_: None
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    @property
    def taken(self):
        return [each for each in self.received if each.status < 300]

    def close(self):
        self._server.shutdown()
        self._server.server_close()


def _handler_for(receiver):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["content-length"]))
            status, text, headers = (400, "no", {}) if receiver.refuses(body) else receiver.answer()
            lowered = {name.lower(): value for name, value in self.headers.items()}
            receiver.received.append(Received(self.path, lowered, body, time.time(), status))
            self.send_response(status)
            for name, value in {"Content-Length": len(text), **headers}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(text.encode())

        def log_message(self, *_):
            pass

    return Handler
