"""An account at a vendor, served on loopback. Each edit gives the webhooks that it would send."""

import json
import threading
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from flagwire.runtime import clock

TOKEN = "read.FAKE-CANARY-token"


def recorded(vendor, name):
    file = Path(__file__).parents[1] / "recorded" / vendor / f"{name}.json"
    return json.loads(file.read_bytes())


@dataclass
class Flag:
    key: str
    project: str
    number: int
    created_at: datetime
    enabled: dict
    value: dict
    archived: bool = False
    # What its maker asked for.
    default_enabled: bool = False


@dataclass
class Asked:
    method: str
    path: str
    query: dict
    headers: dict = field(repr=False)
    body: object

    def one(self, name, default=None):
        return self.query.get(name, [default])[0]


class Account:
    """A subclass has `route`, which answers a request, and `report`, which tells of an edit."""

    authorization = "{}"
    has_values = has_log = False
    page_size = 100
    # How far its clock is ahead. A proxy in front of it would put the true time in `Date`.
    clock_error = timedelta()
    is_behind_proxy = False

    def __init__(self):
        self.projects = ["storefront", "depot"]
        self.environments = ["production", "staging"]
        self.flags, self.log, self.webhooks, self.asked = {}, [], [], []
        # Returns (status, body, headers) for a request that should go wrong.
        self.fault = lambda asked: None
        self._numbers = iter(range(1, 10**9))
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _handler_for(self))
        self._server.handle_error = lambda *_: None
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def now(self):
        return clock.now() + self.clock_error

    def create(self, key, project="storefront", enabled=False):
        served = dict.fromkeys(self.environments, enabled), dict.fromkeys(self.environments, 0)
        number = next(self._numbers)
        self.flags[key] = Flag(key, project, number, self.now(), *served, default_enabled=enabled)
        return self._tell("create", None, self.flags[key], None)

    def switch(self, key, environment="production"):
        flag, before = self.flags[key], deepcopy(self.flags[key])
        flag.enabled[environment] = not flag.enabled[environment]
        return self._tell("switch", before, flag, environment)

    def edit(self, key, environment="production", value=None):
        flag, before = self.flags[key], deepcopy(self.flags[key])
        flag.value[environment] = next(self._numbers) if value is None else value
        return self._tell("edit", before, flag, environment)

    def shelve(self, key):
        """Archive it, or restore it if it is archived."""
        flag, before = self.flags[key], deepcopy(self.flags[key])
        flag.archived = not flag.archived
        return self._tell("archive" if flag.archived else "restore", before, flag, None)

    def delete(self, key):
        return self._tell("delete", self.flags.pop(key), None, None)

    def state(self):
        return {
            (flag.key, name): (
                flag.enabled[name],
                flag.archived,
                flag.value[name] if self.has_values else None,
            )
            for flag in self.flags.values()
            for name in self.environments
        }

    def flags_in(self, project):
        return [flag for flag in self.flags.values() if flag.project == project]

    def _tell(self, action, before, after, environment):
        bodies = self.report(action, before, after, environment, next(self._numbers))
        self.log += deepcopy(bodies)
        return bodies

    def answer(self, asked):
        self.asked.append(asked)
        if asked.headers.get("Authorization") != self.authorization.format(TOKEN):
            return 401, {"message": "Invalid token"}, {}
        if fault := self.fault(asked):
            return fault
        body = self.route(asked, asked.path.strip("/").split("/"))
        return (404, {"message": "Not found"}, {}) if body is None else (200, body, {})


def _handler_for(account):
    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def do_GET(self):
            url, length = urlsplit(self.path), int(self.headers.get("content-length", 0))
            sent = json.loads(self.rfile.read(length) or "null")
            asked = Asked(self.command, url.path, parse_qs(url.query), self.headers, sent)
            status, body, headers = account.answer(asked)
            content = body if isinstance(body, bytes) else json.dumps(body).encode()
            self.send_response(status)
            for name, value in {"Content-Length": len(content), **headers}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(content)

        do_POST = do_PUT = do_PATCH = do_GET

        def date_time_string(self, timestamp=None):
            moment = clock.now() if account.is_behind_proxy else account.now()
            return super().date_time_string(moment.timestamp())

        def log_message(self, *_):
            pass

    return Handler
