"""Each file here is a story, told in order, on an emulator of its own.

Those that take `release` need no emulator: they run an earlier release's code against moto.
"""

import os
import signal

import pytest

from flagwire_cli.project.bundle import ROOT
from tests.e2e.emulator import Emulator
from tests.support.release import RELEASE_1_1, checked_out


@pytest.fixture(autouse=True)
def only_loopback(request):
    """Overrides the suite's fixture: pip needs the environment's proxies and certificates."""
    if "cloud" in request.fixturenames:
        request.getfixturevalue("only_loopback")  # The suite's, since these tests install nothing.


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    with checked_out(RELEASE_1_1, tmp_path_factory.mktemp("release")) as running:
        yield running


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
