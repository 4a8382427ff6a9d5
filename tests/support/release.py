"""An earlier release's own code, from git, run in a process of its own on the `cloud`'s data."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

from flagwire.runtime import clock
from flagwire_cli.deployment.stack import LOOPBACK
from flagwire_cli.local import resources
from flagwire_cli.local.servers import Moto, serve
from flagwire_cli.project.bundle import ROOT

RELEASE_1_1 = "a33238c"
WORKER = Path(__file__).with_name("release_worker.py")


class Release:
    def __init__(self, process, endpoint):
        self._process, self._endpoint = process, endpoint

    @contextmanager
    def deployed(self, cloud):
        """Within the block, every function that `cloud` invokes is the release's."""
        self._ask("restart")
        with mock.patch.object(cloud, "invoke", lambda *call: self._ask("invoke", *call)):
            yield
        cloud.restart()

    def state(self, at=None):
        """The rows that its `flagwire flags` shows, as dictionaries."""
        return self._ask("state", at and at.isoformat())

    def _ask(self, name, *arguments):
        stack = resources.environment()
        variables = {k: v for k, v in os.environ.items() if k in stack or k.startswith("AWS_")}
        request = {
            "name": name,
            "arguments": arguments,
            "now": clock.now().isoformat(),
            "environment": variables | {"AWS_ENDPOINT_URL": self._endpoint},
        }
        print(json.dumps(request), file=self._process.stdin, flush=True)
        answer = json.loads(self._process.stdout.readline())
        assert "error" not in answer, answer["error"]
        return answer["result"]


@contextmanager
def checked_out(commit, folder):
    """moto's server runs in this process, so it shares its data with the `cloud` fixture."""
    command = ["git", "archive", commit, "layers/core", "functions", "cli", "template.yaml"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True)
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    paths = os.pathsep.join(str(folder / each) for each in ("layers/core", "cli"))
    with (
        serve(LOOPBACK, 0, Moto()) as port,
        subprocess.Popen(
            [sys.executable, "-P", WORKER],
            cwd=folder,
            env={"PYTHONPATH": paths, "AWS_LAMBDA_INITIALIZATION_TYPE": "local"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as process,
    ):
        yield Release(process, f"http://{LOOPBACK}:{port}")
