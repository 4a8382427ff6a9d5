"""The real command, as a process."""

import json
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

from flagwire.runtime import clock
from flagwire_cli.deployment import sender
from flagwire_cli.deployment.stack import local_stack
from flagwire_cli.local.servers import free_port_pair
from tests.support.payloads import encode
from tests.support.signing import SECRET, sign
from tests.support.speed.forked import Forked

COMMAND = [sys.executable, "-m", "flagwire_cli"]


@contextmanager
def _as_from_a_terminal():
    """A script's background job ignores SIGINT, and a process started by it would inherit that."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def _spawn(arguments, **options):
    with _as_from_a_terminal():
        return subprocess.Popen(
            [*COMMAND, *arguments], stdout=subprocess.PIPE, text=True, **options
        )


class Running:
    """A `flagwire` process, and the JSON lines that it prints."""

    def __init__(self, *arguments, **options):
        self._follow(_spawn(arguments, **options))

    def _follow(self, process):
        self.process = process
        self._lines = queue.Queue()
        threading.Thread(
            target=lambda: [*map(self._lines.put, self.process.stdout)], daemon=True
        ).start()

    def next(self, wanted=lambda line: True):
        while not wanted(line := json.loads(self._lines.get(timeout=60))):
            pass
        return line


class Local(Running):
    """A `flagwire local` that is ready for requests. Its stderr is in the file `errors`.

    It is forked, which is quick. With any of `Popen`'s options, it gets a new interpreter instead.
    """

    def __init__(self, folder, **options):
        self.errors = folder / "stderr"
        # Something else can take a free port while the command is starting.
        for _ in range(3):
            self.port = free_port_pair()
            self.options = ("--local", "--port", str(self.port))
            with self.errors.open("w") as errors:
                arguments = ("local", "--port", str(self.port), "--json")
                if options:
                    self._follow(_spawn(arguments, stderr=errors, **options))
                else:
                    self._follow(Forked(arguments, self.errors))
            if self._comes_up() or "cannot listen" not in self.errors.read_text():
                break
        assert self.process.poll() is None, self.errors.read_text()

    def _comes_up(self):
        while self.process.poll() is None:
            if "Listening" in self.errors.read_text():
                return True
            time.sleep(0.05)
        return False

    @property
    def stack(self):
        return local_stack(self.port)

    def post(self, vendor, body, connection="default", secret=SECRET):
        signed = sign(vendor, encode(body), clock.now(), secret)
        return sender.post(f"http://127.0.0.1:{self.port}", vendor, connection, signed)
