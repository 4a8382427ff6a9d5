import functools
import logging
import os
import socket
from unittest import mock

import botocore.session
import pytest
import time_machine
from hypothesis import HealthCheck, settings
from moto import mock_aws

from flagwire.runtime import telemetry
from flagwire_cli.deployment.stack import isolate
from flagwire_cli.local import resources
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
# Each cold handler has a session of its own. Sharing the parsed service models only saves time.
botocore.session.create_loader = functools.cache(botocore.session.create_loader)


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


@pytest.fixture
def cloud(monkeypatch):
    """The template's resources in moto, with the real handlers and a clock that tests move."""
    os.environ.update(resources.environment())
    log = LogLines(telemetry.logger().registered_formatter)
    monkeypatch.setattr(logging.getLogger(telemetry.SERVICE), "handlers", [log])
    faults = Faults(monkeypatch)
    with time_machine.travel(START, tick=False) as clock, mock_aws():
        yield Cloud(clock, faults, log)
        faults.release()
