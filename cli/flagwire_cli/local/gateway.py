"""Stands in for API Gateway: the template's routes, as a WSGI application."""

import json
import uuid
from collections.abc import Iterable
from threading import Semaphore
from typing import Any

from werkzeug.exceptions import HTTPException
from werkzeug.routing import Map, Rule
from werkzeug.wrappers import Request, Response

from flagwire import signatures, times
from flagwire_cli.local.template import Function
from flagwire_cli.samples import gateway_event

# Here every function shares one interpreter with AWS's stand-in. Requests wait outside their
# deadline, so that a burst is slow rather than mistaken for an outage.
CONCURRENCY = 2


class Gateway:
    def __init__(self, functions: Iterable[Function]) -> None:
        self._routes = Map(merge_slashes=False)
        self._handlers = {}
        self._turns = Semaphore(CONCURRENCY)
        for function in functions:
            if function.path:
                pattern = function.path.replace("{", "<").replace("}", ">")
                self._routes.add(Rule(pattern, methods=["POST"], endpoint=function.name))
                self._handlers[function.name] = function.start()

    def __call__(self, environ: Any, start_response: Any) -> Iterable[bytes]:
        return self._answer(Request(environ))(environ, start_response)

    def _answer(self, request: Request) -> Response:
        body = request.get_data()
        try:
            vendor, parameters = self._routes.bind_to_environ(request.environ).match()
        except HTTPException:
            return Response(json.dumps({"message": "Not Found"}), 404, mimetype="application/json")
        headers = {name.lower(): value for name, value in request.headers}
        event = gateway_event(
            vendor,
            parameters["connection"],
            signatures.Request(body, headers, parameters.get("token")),
            times.now(),
            str(uuid.uuid4()),
        )
        with self._turns:
            result = self._handlers[vendor](event)
        return Response(result["body"], result["statusCode"], result["headers"])
