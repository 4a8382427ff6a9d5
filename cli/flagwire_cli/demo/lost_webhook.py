"""The demo's lost webhook: a made-up server on loopback, whose log sync reads."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from werkzeug.wrappers import Request, Response

from flagwire.model.times import stamp
from flagwire.runtime.clock import now
from flagwire.sync.checkpoint import Checkpoint
from flagwire.sync.source import Source, path
from flagwire.vendors.unleash import demo
from flagwire_cli.deployment import parameters
from flagwire_cli.deployment.stack import LOOPBACK, Stack
from flagwire_cli.serving import serve


class Unleash(demo.Unleash):
    """The made-up server, as a WSGI application."""

    def __call__(self, environ: Any, start_response: Any) -> Iterable[bytes]:
        request = Request(environ)
        answer = self.answer(request.path, request.args.get("offset", 0, int))
        return Response(json.dumps(answer), 200 if answer else 404)(environ, start_response)


@contextmanager
def losing_a_webhook(stack: Stack) -> Iterator[bytes]:
    """A synced Unleash whose flag went on and then off. Yields the first of the two webhooks."""
    unleash = Unleash("depot", "same-day")
    # Sync acts on nothing newer than a minute, so this all began a few minutes ago.
    began, turned_on, turned_off = (now() - timedelta(minutes=n) for n in (5, 4, 2))
    delivered = unleash.switch("ivo@example.com", turned_on)
    unleash.switch("ivo@example.com", turned_off)  # This webhook is the lost one.
    with serve(LOOPBACK, 0, unleash) as port:
        api_url = f"http://{LOOPBACK}:{port}"
        source = Source(id="demo", api_url=api_url, authorization="a-token", webhook_url="")
        parameter = path(stack.settings.stack, "unleash", "default")
        parameters.put(stack, parameter, source.dump(), overwrite=False)
        checkpoint = Checkpoint(source=source.id, started_at=stamp(began), log_through=stamp(began))
        checkpoint.keep(stack.statuses, "unleash/default")
        yield delivered
