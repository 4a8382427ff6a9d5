"""A vendor's function, as the heartbeat and Lambda's initialisation get it ready."""

import os

import pytest

from flagwire import vendors
from flagwire.pipeline.translate import PING
from flagwire.storage.connections import SecretsUnavailable
from flagwire.webhook import handler, heartbeat
from tests.support.payloads import toggle


@pytest.mark.parametrize("vendor", vendors.names())
def test_a_heartbeat_reads_the_secrets_and_leaves_no_trace(cloud, vendor):
    assert cloud.invoke(vendor, heartbeat.EVENT) == {"status": "ready"}
    assert (cloud.items(), cloud.published(), cloud.log) == ([], [], [])
    cloud.faults.on(GetParametersByPath="error")
    cloud.wait(300)
    assert cloud.post(vendor, PING).outcome == (200, "accepted")


def test_it_fails_when_the_secrets_are_out_of_reach(cloud, monkeypatch):
    monkeypatch.setattr(handler, "HEARTBEAT_SECONDS", 0.1)
    cloud.faults.on(GetParametersByPath="error")
    with pytest.raises(SecretsUnavailable):
        cloud.invoke("unleash", heartbeat.EVENT)


def test_a_request_cannot_pass_for_one(cloud):
    assert cloud.post("unleash", heartbeat.EVENT, secret="guess").outcome == (401, "rejected")


@pytest.mark.parametrize(("kind", "reads"), [("on-demand", 1), ("snap-start", 0)])
def test_the_secrets_are_read_as_the_function_starts_but_not_into_a_snapshot(cloud, kind, reads):
    os.environ["AWS_LAMBDA_INITIALIZATION_TYPE"] = kind
    with cloud.faults.armed():
        cloud.start("unleash")
        cloud.faults.wait_for_calls(reads)
    assert cloud.faults.calls == ["GetParametersByPath"] * reads
    assert cloud.post("unleash", toggle(1, True)).outcome == (200, "accepted")
    assert cloud.faults.calls.count("GetParametersByPath") == 1
