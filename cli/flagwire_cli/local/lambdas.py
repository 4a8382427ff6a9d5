"""Stands in for Lambda: one warm instance of each function, and its Invoke API."""

import json
import re
from collections.abc import Callable, Iterable
from threading import Event, Thread
from typing import Any

from werkzeug.wrappers import Request, Response

from flagwire_cli.local.template import Function

_INVOKE = re.compile(r"/2015-03-31/functions/(?P<function>[^/]+)/invocations")


class Lambdas:
    """A WSGI application that serves Invoke itself, and passes all else on to `rest`."""

    def __init__(self, functions: Iterable[Function], rest: Any) -> None:
        self.instances = {function.logical_id: function.start() for function in functions}
        self._rest = rest

    def __call__(self, environ: Any, start_response: Any) -> Iterable[bytes]:
        found = _INVOKE.fullmatch(environ["PATH_INFO"])
        instance = self.instances.get(found["function"]) if found else None
        if instance is None:
            return list(self._rest(environ, start_response))
        event = json.loads(Request(environ).get_data() or b"{}")
        try:
            response = Response(json.dumps(instance(event)))
        except Exception as error:
            content = json.dumps({"errorType": type(error).__name__})
            response = Response(content, headers={"X-Amz-Function-Error": "Unhandled"})
        return response(environ, start_response)


def repeat(work: Callable[[], object], seconds: float) -> Callable[[], None]:
    """Run something over and over, as a schedule would, and return what stops it."""
    stop = Event()

    def run() -> None:
        while not stop.wait(seconds):
            try:
                work()
            except Exception:  # It has logged why, and the next run is the retry.
                continue

    Thread(target=run, daemon=True).start()
    return stop.set
