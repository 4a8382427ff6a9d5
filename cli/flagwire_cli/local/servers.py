"""moto as a WSGI application, and the ports and addresses to serve on."""

import ipaddress
import json
import socket
import subprocess
from collections import defaultdict
from collections.abc import Iterable
from threading import Lock
from typing import Any

from moto.moto_server.werkzeug_app import DomainDispatcherApplication, create_backend_app

from flagwire_cli.deployment.stack import LOOPBACK
from flagwire_cli.problem import Problem
from flagwire_cli.serving import serve as serve


class Moto:
    """Serves one request at a time for each service, so that a conditional write is atomic.

    moto checks the condition and writes in separate steps, where DynamoDB does both at once.
    """

    def __init__(self) -> None:
        self._dispatcher = DomainDispatcherApplication(create_backend_app)
        self._locks: defaultdict[str, Lock] = defaultdict(Lock)

    def __call__(self, environ: Any, start_response: Any) -> Iterable[bytes]:
        service, _, _ = environ.get("HTTP_X_AMZ_TARGET", "").partition(".")
        with self._locks[service]:
            return list(self._dispatcher(environ, start_response))


def free_port_pair() -> int:
    """A free port for the API, whose next port is free for AWS."""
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
