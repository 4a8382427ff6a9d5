import logging
import os
import socket
from functools import cache
from unittest import mock

import pytest
import time_machine
import typer.main
from hypothesis import HealthCheck, settings
from moto import mock_aws

from flagwire.pipeline import limits
from flagwire.runtime import telemetry
from flagwire_cli.deployment.stack import isolate
from flagwire_cli.local import resources
from flagwire_cli.local import speed as local_speed
from tests.support.cloud import START, Cloud, LogLines
from tests.support.faults import Faults
from tests.support.speed import client_copies, direct_moto, quick_botocore, quick_moto
from tests.support.speed.builder import Builder

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")

local_speed.apply()
quick_botocore.apply()
quick_moto.apply()
# Typer would read every command's signature again for each call of `main`.
typer.main.get_command = cache(typer.main.get_command)


def pytest_xdist_auto_num_workers():
    """One more than the cores, since some tests wait out a real deadline."""
    return (os.cpu_count() or 1) + 1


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
    return Builder()


@pytest.fixture
def cloud(monkeypatch, builder):
    """The template's resources in moto, with the real handlers and a clock that tests move."""
    os.environ.update(resources.environment())
    log = LogLines(telemetry.logger().registered_formatter)
    monkeypatch.setattr(logging.getLogger(telemetry.SERVICE), "handlers", [log])
    direct_moto.install(monkeypatch)
    client_copies.install(monkeypatch)
    faults = Faults(monkeypatch)
    with time_machine.travel(START, tick=False) as clock, mock_aws():
        yield Cloud(clock, faults, log, builder)
        faults.release()


@pytest.fixture
def no_deadline(monkeypatch):
    """So that the outcome depends on the test alone, and not on this machine's speed."""
    for name in ("START_WORK_UNTIL", "WAIT_FOR_WORK_UNTIL", "ANSWER_BY"):
        monkeypatch.setattr(limits, name, 600)
