"""The real command, as a process."""

import json
import queue
import subprocess
import sys
import threading

import pytest

from flagwire.runtime import clock
from flagwire_cli.deployment import sender
from flagwire_cli.deployment.stack import local_stack
from flagwire_cli.local.servers import free_port_pair
from tests.support.payloads import encode
from tests.support.signing import SECRET, sign

COMMAND = [sys.executable, "-m", "flagwire_cli"]


class Running:
    """A `flagwire` process, and the JSON lines that it prints."""

    def __init__(self, *arguments, **options):
        self.process = subprocess.Popen(
            [*COMMAND, *arguments], stdout=subprocess.PIPE, text=True, **options
        )
        self._lines = queue.Queue()
        threading.Thread(
            target=lambda: [*map(self._lines.put, self.process.stdout)], daemon=True
        ).start()

    def next(self, wanted=lambda line: True):
        while not wanted(line := json.loads(self._lines.get(timeout=60))):
            pass
        return line


class Local(Running):
    def __init__(self, folder, **options):
        self.port = free_port_pair()
        self.errors = folder / "stderr"
        with self.errors.open("w") as errors:
            super().__init__("local", "--port", str(self.port), "--json", stderr=errors, **options)
        while "Listening" not in self.errors.read_text():
            with pytest.raises(subprocess.TimeoutExpired):
                self.process.wait(0.1)
        self.options = ("--local", "--port", str(self.port))

    @property
    def stack(self):
        return local_stack(self.port)

    def post(self, vendor, body, connection="default", secret=SECRET):
        signed = sign(vendor, encode(body), clock.now(), secret)
        return sender.post(f"http://127.0.0.1:{self.port}", vendor, connection, signed)
