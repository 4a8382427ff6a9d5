"""The page's routes, and what it says when one fails."""

from collections.abc import Callable
from typing import Any

from botocore.exceptions import BotoCoreError, ClientError
from flask import Flask, render_template
from werkzeug.exceptions import HTTPException

from flagwire_cli.deployment.stack import Stack
from flagwire_cli.page import (
    address,
    event,
    flag,
    flags,
    following,
    guard,
    health,
    showing,
    timeline,
)
from flagwire_cli.problem import Problem, explain, is_signed_out

ROUTES: dict[str, tuple[str, Callable[..., Any]]] = {
    "timeline": ("/", timeline.view),
    "arrivals": ("/arrivals", following.arrivals),
    "arrival": ("/arrivals/<string(maxlength=64):event_id>", following.arrival),
    "event": ("/events/<string(maxlength=64):event_id>", event.view),
    "flags": ("/flags", flags.view),
    "flag": ("/flag", flag.view),
    "health": ("/health", health.view),
}
_REFUSALS = {
    403: ("This page needs its token", "Open the whole URL that flagwire printed when it started."),
    404: ("There is nothing here", "It may have expired, or belong to another stack."),
}


def create(stack: Stack, token: str) -> Flask:
    app = Flask(__name__)
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True, "finalize": showing.visible}
    app.jinja_env.filters.update(showing.FILTERS)
    app.jinja_env.globals.update(here=address.here, stack_name=stack.settings.stack)
    guard.install(app, token)

    def add(name: str, path: str, view: Callable[..., Any]) -> None:
        app.add_url_rule(path, name, lambda **parts: view(stack, **parts))

    for name, (path, view) in ROUTES.items():
        add(name, path, view)

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> tuple[str, int]:
        code = error.code or 500
        return _failure(code, *_REFUSALS.get(code, (error.name, error.description or "")))

    @app.errorhandler(Problem)
    def mistaken(error: Problem) -> tuple[str, int]:
        return _failure(400, "That cannot be shown", str(error))

    @app.errorhandler(BotoCoreError)
    @app.errorhandler(ClientError)
    @app.errorhandler(RuntimeError)
    def failed(error: Exception) -> tuple[str, int]:
        nonlocal stack
        if is_signed_out(error):
            # A session keeps the credentials that it first found.
            stack = stack._replace(aws=stack.aws.renewed())
            advice = "Sign in again, with `aws login` or `aws sso login`, and reload this page."
            return _failure(401, "Your AWS login has expired", advice)
        if isinstance(error, RuntimeError):
            raise error
        return _failure(502, "AWS did not answer that", explain(error))

    return app


def _failure(code: int, title: str, advice: str) -> tuple[str, int]:
    return render_template("failure.html", title=title, advice=advice, code=code), code
