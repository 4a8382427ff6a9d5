"""Listening sockets, and moto behind one."""

import ipaddress
import json
import socket
import subprocess
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from threading import Lock, Thread
from typing import Any

from moto.moto_server.werkzeug_app import DomainDispatcherApplication, create_backend_app
from werkzeug.serving import WSGIRequestHandler, make_server

from flagwire_cli.problem import Problem
from flagwire_cli.stack import LOOPBACK


class Moto:
    """moto checks a condition and then writes, so each service takes one request at a time."""

    def __init__(self) -> None:
        self._dispatcher = DomainDispatcherApplication(create_backend_app)
        self._locks: defaultdict[str, Lock] = defaultdict(Lock)

    def __call__(self, environ: Any, start_response: Any) -> Iterable[bytes]:
        with self._locks[environ.get("HTTP_X_AMZ_TARGET", "").partition(".")[0]]:
            return list(self._dispatcher(environ, start_response))


class _QuietHandler(WSGIRequestHandler):
    disable_nagle_algorithm = True

    def log(self, type: str, message: str, *args: Any) -> None:
        """A request line can hold Flagship's token."""


@contextmanager
def serve(host: str, port: int, application: Any) -> Iterator[None]:
    try:
        listener = socket.create_server((host, port), backlog=256)
    except OSError as error:
        raise Problem(f"cannot listen on {host}:{port} ({error.strerror}): try --port") from None
    with listener:
        server = make_server(
            host, port, application, True, request_handler=_QuietHandler, fd=listener.fileno()
        )
    Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    try:
        yield
    finally:
        server.shutdown()
        server.server_close()


def free_port_pair() -> int:
    while True:
        with socket.create_server((LOOPBACK, 0)) as first:
            port: int = first.getsockname()[1]
            if _can_listen(LOOPBACK, port + 1):
                return port


def docker_bridge() -> str | None:
    """The address by which containers on Linux reach this machine. Docker Desktop needs none."""
    command = ["docker", "network", "inspect", "bridge", "--format", "{{json .IPAM.Config}}"]
    try:
        found = subprocess.run(command, capture_output=True, text=True, check=True, timeout=20)
    except (OSError, subprocess.SubprocessError):
        raise Problem("--docker needs a running Docker engine") from None
    for config in json.loads(found.stdout) or ():
        # An engine on its first start lists no gateway. It is then the subnet's first address.
        address = config.get("Gateway") or str(ipaddress.ip_network(config["Subnet"])[1])
        if _can_listen(address, 0):
            return address
    return None


def _can_listen(host: str, port: int) -> bool:
    try:
        socket.create_server((host, port)).close()
    except (OSError, OverflowError):
        return False
    return True
