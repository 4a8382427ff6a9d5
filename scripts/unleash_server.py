"""A real Unleash and its Postgres, on loopback, with telemetry off. `make live` installs it."""

import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import urllib3

from flagwire_cli.local.servers import free_port_pair
from flagwire_cli.project.bundle import ROOT

MODULES = ROOT / ".tools/unleash/node_modules"
FEATURES = "/api/admin/projects/default/features"


class Unleash:
    def __init__(self, url: str, admin_token: str) -> None:
        self.url = url
        self._admin = {"Authorization": admin_token}

    def version(self) -> str:
        return str(self._call("GET", "/api/admin/ui-config").json()["version"])

    def create(self, flag: str) -> None:
        self._call("POST", FEATURES, {"name": flag})

    def switch(self, flag: str, enabled: bool) -> None:
        self._call(
            "POST", f"{FEATURES}/{flag}/environments/production/{'on' if enabled else 'off'}", {}
        )

    def token(self, role: str) -> str:
        """A personal token of a new user with this role."""
        login = {"username": role.lower(), "password": f"Aa1!{secrets.token_urlsafe()}"}
        self._call("POST", "/api/admin/user-admin", login | {"rootRole": role, "sendEmail": False})
        session = self._call("POST", "/auth/simple/login", login, {}).headers["set-cookie"]
        wanted = {"description": "flagwire", "expiresAt": "2099-01-01T00:00:00Z"}
        made = self._call(
            "POST", "/api/admin/user/tokens", wanted, {"Cookie": session.partition(";")[0]}
        )
        return str(made.json()["secret"])

    def _call(
        self, method: str, path: str, body: Any = None, headers: dict[str, str] | None = None
    ) -> urllib3.BaseHTTPResponse:
        headers = self._admin if headers is None else headers
        answer = urllib3.request(method, self.url + path, json=body, headers=headers, timeout=30)
        if answer.status >= 400:
            sys.exit(f"{method} {path} was answered {answer.status}: {answer.data.decode()[:300]}")
        return answer


@contextmanager
def running_unleash() -> Iterator[Unleash]:
    port, token = free_port_pair(), f"*:*.{secrets.token_hex(16)}"
    settings = {
        "TZ": "UTC",
        "NODE_ENV": "production",
        "NODE_NO_WARNINGS": "1",
        "LOG_LEVEL": "error",
        "HTTP_HOST": "127.0.0.1",
        "HTTP_PORT": str(port),
        "UNLEASH_URL": f"http://127.0.0.1:{port}",
        "DATABASE_URL": f"postgres://unleash@127.0.0.1:{port + 1}/postgres",
        "DATABASE_SSL": "false",
        "CHECK_VERSION": "false",
        "SEND_TELEMETRY": "false",
        "UNLEASH_ALLOW_PRIVATE_URL_IN_INTEGRATION": "true",
        "UNLEASH_DEFAULT_ADMIN_PASSWORD": f"Aa1!{secrets.token_urlsafe()}",
        "INIT_ADMIN_API_TOKENS": token,
    }
    [node] = MODULES.glob("node-*-*/bin/node")
    with _postgres(port + 1), ExitStack() as stopping:
        command = [node, MODULES / "unleash-server/dist/server.js"]
        server = subprocess.Popen(command, env=settings, stdout=subprocess.DEVNULL)
        stopping.callback(server.wait)
        stopping.callback(server.kill)
        while not _is_healthy(settings["UNLEASH_URL"]):
            if server.poll() is not None:
                sys.exit("Unleash did not start.")
            time.sleep(0.5)
        yield Unleash(settings["UNLEASH_URL"], token)


def _is_healthy(url: str) -> bool:
    with suppress(urllib3.exceptions.HTTPError):
        return urllib3.request("GET", f"{url}/health", retries=False).status == 200
    return False


@contextmanager
def _postgres(port: int) -> Iterator[None]:
    initdb = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    if initdb is None:
        sys.exit("Postgres is needed: install it, and put its initdb on PATH.")
    # Postgres refuses to run as root.
    user = "postgres" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def run(program: str, *arguments: str) -> None:
            command = [str(Path(initdb).with_name(program)), "-D", f"{folder}/data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "-A", "trust", "-U", "unleash")
        options = f"-p {port} -k {folder} -c listen_addresses=127.0.0.1 -c fsync=off"
        run("pg_ctl", "-o", options, "-l", f"{folder}/log", "-w", "start")
        try:
            yield
        finally:
            run("pg_ctl", "-m", "immediate", "stop")
