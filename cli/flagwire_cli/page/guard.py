"""Who may read the page, and what a browser may do with it."""

import hmac

from flask import Flask, Response, abort, request

from flagwire_cli.deployment.stack import LOOPBACK

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self';"
        " connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


def install(app: Flask, token: str) -> None:
    def is_token(offered: str | None) -> bool:
        return hmac.compare_digest((offered or "").encode(errors="replace"), token.encode())

    @app.before_request
    def admit() -> Response | None:
        # Any site can point a name of its own at 127.0.0.1, and then count as the same origin.
        host = request.headers.get("Host", "").lower()
        if host.removesuffix(f":{_port()}") not in (LOOPBACK, "localhost"):
            return Response(f"This page answers only as {LOOPBACK}.\n", 403, mimetype="text/plain")
        offered = request.args.get("token", request.cookies.get(_cookie_name()))
        if request.endpoint != "static" and not is_token(offered):
            abort(403)
        return None

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers.update(HEADERS)
        if is_token(request.args.get("token")):
            response.set_cookie(_cookie_name(), token, httponly=True, samesite="Strict")
        return response


def _port() -> str:
    return str(request.environ["SERVER_PORT"])


def _cookie_name() -> str:
    """A name with the port in it: ports share cookies, and two stacks' pages can be open."""
    return f"flagwire-{_port()}"
