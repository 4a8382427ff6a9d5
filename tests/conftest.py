import logging
import os
import socket
from unittest import mock

import pytest
import time_machine
from hypothesis import HealthCheck, settings
from moto import mock_aws

from flagwire.pipeline import limits
from flagwire.runtime import telemetry
from flagwire.runtime.aws import PATIENT, Aws
from flagwire_cli.deployment.stack import isolate
from flagwire_cli.local import resources
from tests.support import speed
from tests.support.cloud import START, Cloud, LogLines
from tests.support.faults import Faults

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")
speed.apply()


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch):
    resolve = socket.getaddrinfo

    def guarded(host, *arguments, **keywords):
        assert host in ("127.0.0.1", "localhost"), f"a test tried to reach {host}"
        return resolve(host, *arguments, **keywords)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    with mock.patch.dict(os.environ):
        isolate(endpoint=None)
        yield


@pytest.fixture(scope="session")
def builder():
    """The clients that make each test's resources. No test touches them, so all can share them."""
    return Aws(PATIENT)


@pytest.fixture
def cloud(monkeypatch, builder):
    """The template's resources in moto, with the real handlers and a clock that tests move."""
    os.environ.update(resources.environment())
    log = LogLines(telemetry.logger().registered_formatter)
    monkeypatch.setattr(logging.getLogger(telemetry.SERVICE), "handlers", [log])
    faults = Faults(monkeypatch)
    with time_machine.travel(START, tick=False) as clock, mock_aws():
        yield Cloud(clock, faults, log, builder)
        faults.release()


@pytest.fixture
def no_deadline(monkeypatch):
    """So that the outcome depends on the test alone, and not on this machine's speed."""
    for name in ("START_WORK_UNTIL", "WAIT_FOR_WORK_UNTIL", "ANSWER_BY"):
        monkeypatch.setattr(limits, name, 600)
