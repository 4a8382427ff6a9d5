"""Stands in for API Gateway: the template's routes, as a WSGI application."""

import json
import re
import time
import uuid
from collections.abc import Callable, Iterable, Mapping
from threading import Lock, Semaphore
from typing import Any

from werkzeug.exceptions import HTTPException
from werkzeug.routing import Map, Rule
from werkzeug.wrappers import Request, Response

from flagwire import signatures
from flagwire.runtime import clock
from flagwire_cli.local import template
from flagwire_cli.local.template import Function
from flagwire_cli.project.samples import gateway_event

# Every function shares one interpreter with moto. Further requests queue before their deadline
# starts, so that a burst is slow rather than mistaken for an outage.
CONCURRENCY = 2


class Gateway:
    def __init__(
        self,
        functions: Iterable[Function],
        instances: Mapping[str, Callable[[Any], Any]] | None = None,
        log_failure: Callable[[str], None] = lambda _: None,
    ) -> None:
        webhooks = [function for function in functions if function.path]
        self._routes = Map(merge_slashes=False)
        for function in webhooks:
            pattern = str(function.path).replace("{", "<").replace("}", ">")
            self._routes.add(Rule(pattern, methods=["POST"], endpoint=function.name))
        self._paths = {function.name: function.path for function in webhooks}
        self._handlers = {
            each.name: instances[each.logical_id] if instances else each.start()
            for each in webhooks
        }
        self._throttles = {function.name: _Throttle() for function in webhooks}
        self._concurrency = Semaphore(CONCURRENCY)
        self._log_failure = log_failure

    def __call__(self, environ: Any, start_response: Any) -> Iterable[bytes]:
        return self._answer(Request(environ))(environ, start_response)

    def _answer(self, request: Request) -> Response:
        body = request.get_data()
        try:
            vendor, parameters = self._routes.bind_to_environ(request.environ).match()
        except HTTPException:
            return self._refuse(request, None, 404, "Not Found")
        if not self._throttles[vendor].admits():
            return self._refuse(request, vendor, 429, "Too Many Requests")
        headers = {name.lower(): value for name, value in request.headers}
        event = gateway_event(
            vendor,
            parameters["connection"],
            signatures.Request(body, headers, parameters.get("token")),
            clock.now(),
            str(uuid.uuid4()),
        )
        try:
            with self._concurrency:
                result = self._handlers[vendor](event)
        except Exception as error:
            return self._refuse(request, vendor, 500, "Internal Server Error", type(error).__name__)
        return Response(result["body"], result["statusCode"], result["headers"])

    def _refuse(
        self, request: Request, vendor: str | None, code: int, message: str, cause: str = "-"
    ) -> Response:
        """Answer as the gateway itself does, and log that in the template's format."""
        context = {
            "httpMethod": request.method if request.method.isalpha() else "-",
            "routeKey": f"POST {self._paths[vendor]}" if vendor else "-",
            "status": str(code),
            "identity.sourceIp": request.remote_addr or "-",
            "integrationErrorMessage": cause,
        }
        layout = template.properties("Api")["AccessLogSettings"]["Format"]
        self._log_failure(
            re.sub(r"\$context\.([\w.]+)", lambda found: context.get(found[1], "-"), layout)
        )
        return Response(json.dumps({"message": message}), code, mimetype="application/json")


class _Throttle:
    """A token bucket of the template's default size."""

    def __init__(self) -> None:
        defaults = template.defaults()
        self._rate = defaults["RouteRateLimit"]
        self._burst = defaults["RouteBurstLimit"]
        self._tokens = float(self._burst)
        self._refilled_at = time.monotonic()
        self._lock = Lock()

    def admits(self) -> bool:
        with self._lock:
            now = time.monotonic()
            self._tokens = min(self._burst, self._tokens + (now - self._refilled_at) * self._rate)
            self._refilled_at = now
            if self._tokens < 1:
                return False
            self._tokens -= 1
            return True
