import json
import logging
import os
import subprocess
from types import SimpleNamespace

import pytest
import time_machine
from moto import mock_aws

from flagwire import vendors
from flagwire.runtime import clock, telemetry
from flagwire_cli.commands import send
from flagwire_cli.local.runtime import LocalStack
from flagwire_cli.local.servers import free_port_pair
from flagwire_cli.project import samples
from flagwire_cli.project.bundle import ROOT
from tests.support import payloads


@pytest.mark.parametrize("vendor", vendors.names())
def test_with_no_file_it_is_a_ping(flagwire, local, vendor):
    result = flagwire("send", vendor)
    assert (result.code, result.out.splitlines()[-1]) == (0, "1 event stored and published.")
    assert (
        local.next(lambda envelope: envelope["detail"]["vendor"] == vendor)["detail-type"]
        == "webhook.ping"
    )


@pytest.mark.parametrize(
    ("file", "says"),
    [
        (samples.FOLDER / "statsig/batch.json", "3 events stored and published"),
        (payloads.FOLDER / "statsig/flag-deleted.json", "flag.deleted"),
        (payloads.FOLDER / "statsig/non-flag-exposure.json", "200 ignored"),
    ],
)
def test_a_file_is_a_body_or_a_sample(flagwire, file, says):
    result = flagwire("send", "statsig", file)
    assert result.code == 0
    assert says in result.out


@pytest.fixture
def impatient_local(monkeypatch):
    """The options for a local stack in this process, whose clock jumps whenever `send` waits."""
    monkeypatch.setattr(logging.getLogger(telemetry.SERVICE), "handlers", [])
    port = free_port_pair()
    with (
        time_machine.travel(clock.now()) as traveller,
        mock_aws(),
        LocalStack(port, on_log=lambda *_: None),
    ):
        monkeypatch.setattr(send, "time", SimpleNamespace(sleep=traveller.shift))
        yield "--local", "--port", port


def test_it_waits_for_a_new_secret_and_leaves_doctor_nothing_to_blame(command, impatient_local):
    options = impatient_local
    command("send", "unleash", *options)
    for change in ((), ("--rotate",)):
        command("connect", "unleash", "fresh", *change, *options)
        assert command("send", "unleash", "--connection", "fresh", *options).code == 0
    assert command("doctor", *options).code == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("missing.json",), "cannot read missing.json"),
        ((payloads.FOLDER / "unleash/templated-event-json.json",), "200 unreadable"),
        (("--connection", "none"), "flagwire connect unleash none"),
        (("--url", "http://127.0.0.1:1"), "cannot reach"),
    ],
)
def test_failures(flagwire, arguments, message):
    result = flagwire("send", "unleash", *arguments)
    assert result.code == 1
    assert message in result.err


def test_it_fails_when_the_event_does_not_reach_the_bus(command, start, tmp_path):
    own = start(folder=tmp_path)
    own.stack.aws.events.delete_event_bus(Name=own.stack.settings.bus)
    result = command("send", "unleash", "--timeout", "0", *own.options)
    assert (result.code, "is not published yet" in result.err) == (1, True)


def test_the_generic_example_signs_with_openssl_and_posts_with_curl(local):
    settings = {
        "FLAGWIRE_URL": f"{local.stack.api_url}/generic/default",
        "FLAGWIRE_SECRET": "local-secret",
    }
    script = ROOT / "examples/generic/send.sh"
    answer = subprocess.run(
        [script], env=os.environ | settings, capture_output=True, check=True
    ).stdout
    assert [each["type"] for each in json.loads(answer)["events"]] == ["flag.disabled"]
