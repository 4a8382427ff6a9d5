"""As much of Unleash's API as the demo's sync reads: one flag, and the log of its switches."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any

from werkzeug.wrappers import Request, Response

from flagwire.sync.memory import Memory
from flagwire.sync.source import Source, path
from flagwire.times import now, stamp
from flagwire_cli import parameters
from flagwire_cli.serving import serve
from flagwire_cli.stack import LOOPBACK, Stack


class Unleash:
    def __init__(self, project: str, flag: str) -> None:
        self._project, self._flag = project, flag
        self._enabled = False
        self._log: list[dict[str, Any]] = []

    def switch(self, who: str, at: datetime) -> bytes:
        """Flip the flag in production, and return the webhook's body."""
        self._enabled = not self._enabled
        event = {
            "id": len(self._log) + 1,
            "type": f"feature-environment-{'enabled' if self._enabled else 'disabled'}",
            "createdBy": who,
            "createdAt": stamp(at),
            "featureName": self._flag,
            "project": self._project,
            "environment": "production",
        }
        self._log.insert(0, event)
        return json.dumps(event).encode()

    def __call__(self, environ: Any, start_response: Any) -> Iterable[bytes]:
        request = Request(environ)
        flag = {
            "name": self._flag,
            "environments": [{"name": "production", "enabled": self._enabled}],
        }
        answers = {
            "projects": {"projects": [{"id": self._project}]},
            f"projects/{self._project}/features": {"features": [flag]},
            "search/features": {"features": [], "total": 0},
            "search/events": {"events": self._log[request.args.get("offset", 0, int) :]},
        }
        answer = answers.get(request.path.removeprefix("/api/admin/"))
        return Response(json.dumps(answer), 200 if answer else 404)(environ, start_response)


@contextmanager
def losing_a_webhook(stack: Stack) -> Iterator[bytes]:
    """A synced Unleash whose flag went on and then off. Yields the first of the two webhooks."""
    unleash = Unleash("depot", "same-day")
    # Sync acts on nothing newer than a minute, so this all began a few minutes ago.
    began, turned_on, turned_off = (now() - timedelta(minutes=n) for n in (5, 4, 2))
    delivered, _ = (unleash.switch("ivo@example.com", at) for at in (turned_on, turned_off))
    with serve(LOOPBACK, 0, unleash) as port:
        source = Source("demo", f"http://{LOOPBACK}:{port}", "a-token", "")
        parameters.put(
            stack, path(stack.settings.stack, "unleash", "default"), source.dump(), False
        )
        memory = Memory(source=source.id, started_at=stamp(began), log_through=stamp(began))
        memory.keep(stack.statuses, "unleash/default")
        yield delivered
