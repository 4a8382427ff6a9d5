"""examples/consumer, with the table and the permissions of its own template."""

import json
import logging
import runpy
import uuid
from types import SimpleNamespace

import pytest
from aws_lambda_powertools.utilities.idempotency import exceptions

from flagwire_cli.local import template
from flagwire_cli.project.bundle import ROOT
from tests.support.payloads import toggle

FOLDER = ROOT / "examples/consumer"
RESOURCES = template.parse((FOLDER / "template.yaml").read_text())["Resources"]
FUNCTION = RESOURCES["Consumer"]["Properties"]
CONTEXT = SimpleNamespace(
    function_name="consumer",
    memory_limit_in_mb=128,
    invoked_function_arn="consumer",
    aws_request_id="1",
    get_remaining_time_in_millis=lambda: FUNCTION["Timeout"] * 1000,
)
# How long Lambda waits before it tries a failed event again.
RETRY_SECONDS = 60


class Killed(BaseException):
    """As when the function times out: no `except Exception` gets to tidy up."""


@pytest.fixture
def switches(cloud):
    """Two envelopes, as the bus delivers them."""
    for number, is_on in enumerate((True, False), 1):
        cloud.post("unleash", toggle(number, is_on))
    return cloud.envelopes()


@pytest.fixture
def consumer(cloud, monkeypatch):
    table = dict(RESOURCES["Seen"]["Properties"])
    del table["TimeToLiveSpecification"]
    cloud.aws.dynamodb.create_table(TableName="seen", **table)
    monkeypatch.setenv("TABLE_NAME", "seen")
    # Powertools sets a service's logger up once, on whatever stream is standard output then.
    service = f"consumer-{uuid.uuid4()}"
    monkeypatch.setenv("POWERTOOLS_SERVICE_NAME", service)
    app = {}

    def deliver(envelope, act=None):
        if not app:
            app.update(runpy.run_path(str(FOLDER / "app.py")))
            app["seen"].client.meta.events.register("before-call", must_be_allowed)
        with monkeypatch.context() as patch:
            if act:
                patch.setitem(app["act"].__globals__, "act", act)
            app["handler"](envelope | {"id": str(uuid.uuid4())}, CONTEXT)

    yield deliver
    logging.getLogger(service).handlers.clear()


def must_be_allowed(model, **_):
    [statement] = FUNCTION["Policies"][0]["Statement"]
    assert f"dynamodb:{model.name}" in statement["Action"]


def fail(error):
    def act(change):
        raise error

    return act


def test_it_logs_each_change_once_however_often_it_comes(cloud, switches, consumer, capsys):
    on, off = switches
    capsys.readouterr()
    for envelope in (on, on, off, on):
        consumer(envelope)
        cloud.wait(24 * 3600)
    lines = map(json.loads, capsys.readouterr().out.splitlines())
    assert [(line["correlation_id"], line["summary"]) for line in lines] == [
        (each["detail"]["id"], each["detail"]["summary"]) for each in switches
    ]
    expiry = RESOURCES["Seen"]["Properties"]["TimeToLiveSpecification"]["AttributeName"]
    items = cloud.aws.dynamodb.scan(TableName="seen")["Items"]
    assert [expiry in item for item in items] == [True, True]


@pytest.mark.parametrize("error", [ZeroDivisionError, Killed])
def test_it_acts_again_after_a_failure(cloud, switches, consumer, error):
    acted = []
    with pytest.raises(error):
        consumer(switches[0], fail(error))
    cloud.wait(RETRY_SECONDS)
    consumer(switches[0], acted.append)
    assert acted == [switches[0]["detail"]]


def test_a_copy_that_comes_meanwhile_is_left_for_lambda_to_retry(switches, consumer):
    acted = []

    def slowly(change):
        with pytest.raises(exceptions.IdempotencyAlreadyInProgressError):
            consumer(switches[0], acted.append)
        acted.append(change)

    consumer(switches[0], slowly)
    assert acted == [switches[0]["detail"]]


def test_it_ships_the_versions_that_are_tested():
    def pins(file):
        return {line for line in file.read_text().splitlines() if not line.startswith("#")}

    assert pins(FOLDER / "requirements.txt") <= pins(ROOT / "layers/core/requirements.txt")
