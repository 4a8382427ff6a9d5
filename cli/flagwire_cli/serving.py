"""Serving a WSGI application from a thread, with no log of its requests."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Thread
from typing import Any

from werkzeug.serving import WSGIRequestHandler, make_server

from flagwire_cli.problem import Problem


class _QuietHandler(WSGIRequestHandler):
    disable_nagle_algorithm = True

    def log(self, type: str, message: str, *args: Any) -> None:
        """Log nothing, since a request line can hold a token."""


@contextmanager
def serve(host: str, port: int, application: Any, option: str = "--port") -> Iterator[int]:
    """Serve until the block ends, and yield the port. Port 0 means any free port.

    `option` is what the user is told to pass if the port cannot be used.
    """
    try:
        listener = socket.create_server((host, port), backlog=256)
    except OSError as error:
        raise Problem(f"cannot listen on {host}:{port} ({error.strerror}): try {option}") from None
    with listener:
        port = listener.getsockname()[1]
        server = make_server(
            host,
            port,
            application,
            threaded=True,
            request_handler=_QuietHandler,
            fd=listener.fileno(),
        )
    Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    try:
        yield port
    finally:
        server.shutdown()
        server.server_close()
