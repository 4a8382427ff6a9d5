"""Starts the command from a process that has already loaded what `flagwire local` needs.

Loading is most of a start. The command still has a process of its own, and runs from `main`.
"""

import multiprocessing
import os
import sys

from flagwire_cli.main import main

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["tests.support.speed.preloaded"])


class Forked:
    """Offers the part of `subprocess.Popen` that the tests use."""

    def __init__(self, arguments, errors):
        reading, writing = _FORKS.Pipe(duplex=False)
        with reading, writing:
            given = (arguments, dict(os.environ), writing, errors)
            self._process = _FORKS.Process(target=_run, args=given, daemon=True)
            self._process.start()
            self.stdout = os.fdopen(os.dup(reading.fileno()))

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        return self.poll()

    def send_signal(self, number):
        os.kill(self._process.pid, number)

    def kill(self):
        self._process.kill()


def _run(arguments, environment, output, errors):
    os.environ.clear()
    os.environ.update(environment)
    sys.stdout = os.fdopen(output.fileno(), "w", closefd=False)
    sys.stderr = errors.open("w", buffering=1)
    sys.argv = ["flagwire", *arguments]
    main()
