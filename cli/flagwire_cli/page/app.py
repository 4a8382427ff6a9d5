"""The page's routes, and what it says when one fails."""

from collections.abc import Callable
from typing import Any, NamedTuple

from botocore.exceptions import BotoCoreError, ClientError
from flask import Flask, render_template
from werkzeug.exceptions import HTTPException

from flagwire_cli.deployment.stack import Stack
from flagwire_cli.page import (
    address,
    compare,
    event,
    flag,
    flags,
    following,
    guard,
    health,
    showing,
    stale,
    timeline,
)
from flagwire_cli.problem import Problem, explain, is_signed_out


class Route(NamedTuple):
    path: str
    # Takes the stack, and the path's variable parts by name.
    view: Callable[..., Any]


class _Refusal(NamedTuple):
    title: str
    advice: str


ROUTES = {
    "timeline": Route("/", timeline.view),
    "arrivals": Route("/arrivals", following.arrivals),
    "arrival": Route("/arrivals/<string(maxlength=64):event_id>", following.arrival),
    "event": Route("/events/<string(maxlength=64):event_id>", event.view),
    "flags": Route("/flags", flags.view),
    "flag": Route("/flag", flag.view),
    "stale": Route("/stale", stale.view),
    "compare": Route("/compare", compare.view),
    "timeline_csv": Route("/events.csv", timeline.as_csv),
    "flags_csv": Route("/flags.csv", flags.as_csv),
    "stale_csv": Route("/stale.csv", stale.as_csv),
    "compare_csv": Route("/compare.csv", compare.as_csv),
    "health": Route("/health", health.view),
}
_REFUSALS = {
    403: _Refusal(
        "This page needs its token", "Open the whole URL that flagwire printed when it started."
    ),
    404: _Refusal("There is nothing here", "It may have expired, or belong to another stack."),
}


def create(stack: Stack, token: str) -> Flask:
    app = Flask(__name__)
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True, "finalize": showing.visible}
    app.jinja_env.filters.update(showing.FILTERS)
    app.jinja_env.globals.update(
        here=address.here, at=address.at, is_given=address.is_given, stack_name=stack.settings.stack
    )
    guard.install(app, token)

    def add(name: str, route: Route) -> None:
        # `stack` is looked up on each request, since `failed` replaces it when a login expires.
        app.add_url_rule(route.path, name, lambda **parts: route.view(stack, **parts))

    for name, route in ROUTES.items():
        add(name, route)

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> tuple[str, int]:
        code = error.code or 500
        refusal = _REFUSALS.get(code, _Refusal(error.name, error.description or ""))
        return _failure(code, refusal.title, refusal.advice)

    @app.errorhandler(Problem)
    def mistaken(error: Problem) -> tuple[str, int]:
        return _failure(400, "That cannot be shown", str(error))

    @app.errorhandler(BotoCoreError)
    @app.errorhandler(ClientError)
    @app.errorhandler(RuntimeError)
    def failed(error: Exception) -> tuple[str, int]:
        nonlocal stack
        if is_signed_out(error):
            # botocore keeps the credentials that it first found, so a new login needs new clients.
            stack = stack._replace(aws=stack.aws.renewed())
            advice = "Sign in again, with `aws login` or `aws sso login`, and reload this page."
            return _failure(401, "Your AWS login has expired", advice)
        if isinstance(error, RuntimeError):
            raise error
        return _failure(502, "AWS did not answer that", explain(error))

    return app


def _failure(code: int, title: str, advice: str) -> tuple[str, int]:
    return render_template("failure.html", title=title, advice=advice, code=code), code
