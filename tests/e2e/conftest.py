"""Each file here is a story, told in order, on an emulator of its own."""

import os
import signal

import pytest

from flagwire_cli.project.bundle import ROOT
from tests.e2e.emulator import Emulator


@pytest.fixture(autouse=True)
def only_loopback():
    """Overrides the suite's fixture: pip needs the environment's proxies and certificates."""


@pytest.fixture(scope="module")
def aws(tmp_path_factory):
    emulator = Emulator(tmp_path_factory.mktemp("e2e"))
    emulator.start()
    yield emulator
    os.killpg(emulator.process.pid, signal.SIGKILL)
    emulator.process.wait()


@pytest.fixture(scope="session")
def build(tmp_path_factory):
    """The folder that holds a fresh build of this checkout."""
    Emulator(tmp_path_factory.mktemp("build")).sam("build")
    return ROOT / ".aws-sam/build"
