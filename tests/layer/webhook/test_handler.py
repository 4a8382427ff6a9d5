"""Logs, metrics, retention, and what a request costs."""

import os

import pytest

from flagwire.pipeline.translate import PING
from flagwire.runtime import clock
from flagwire.signatures import Request
from tests.support import payloads
from tests.support.cloud import metrics_in
from tests.support.payloads import toggle
from tests.support.signing import SECRET, sign


def test_each_request_logs_one_line(cloud):
    accepted = cloud.post("unleash", toggle(1, True))
    cloud.post("unleash", toggle(1, True), secret="guess")
    shared = {"request_id": "request-1", "vendor": "unleash", "connection": "default"}
    assert (
        cloud.log[0].items()
        >= (shared | {"outcome": "accepted", "event_ids": accepted.ids}).items()
    )
    assert (
        cloud.log[1].items()
        >= (shared | {"outcome": "rejected", "reason": "signature wrong"}).items()
    )
    assert len(cloud.log) == 2


def test_flagships_token_is_never_logged_even_in_the_wrong_place(cloud, capsys):
    cloud.post("flagship", PING)
    cloud.request("flagship", Request(PING, {}, token="default"), connection=SECRET)
    assert [line.get("connection") for line in cloud.log] == ["default", None]
    assert SECRET not in str([cloud.log, capsys.readouterr()])


def test_no_text_from_a_request_becomes_a_dimension_or_a_log_line(cloud, capsys):
    cloud.post("unleash", PING, connection="evil\n{}")
    cloud.post("unleash", b"evil")
    documents = metrics_in(capsys.readouterr().out)
    assert [(each.get("Rejected"), each.get("Unreadable")) for each in documents] == [
        ([1], None),
        (None, [1]),
    ]
    for document in documents:
        [[dimensions]] = [each["Dimensions"] for each in document["_aws"]["CloudWatchMetrics"]]
        assert {name: document[name] for name in dimensions} == {
            "service": "flagwire",
            "stack": "local",
        }
    assert "evil" not in str([documents, cloud.log])


def test_a_warm_toggle_makes_four_calls_and_a_forgery_none(cloud):
    cloud.post("unleash", toggle(1, True))
    cloud.faults.calls.clear()
    cloud.post("unleash", toggle(2, False), secret="guess")
    assert cloud.faults.calls == []
    cloud.post("unleash", toggle(2, False))
    assert cloud.faults.calls == ["PutItem", "UpdateItem", "PutEvents", "UpdateItem"]


def test_header_case_and_broken_base64(cloud):
    event = cloud.event_for("launchdarkly", sign("launchdarkly", PING, clock.now()))
    shouting = {name.upper(): value for name, value in event["headers"].items()}
    assert cloud.answer("launchdarkly", event | {"headers": shouting}).code == 200
    assert cloud.answer("launchdarkly", event | {"isBase64Encoded": True, "body": "é!"}).code == 401
    assert cloud.answer("launchdarkly", event | {"body": None, "headers": None}).code == 401


@pytest.mark.parametrize(
    ("retention", "name", "days"),
    [
        ("0", "flag_updated_toggle", None),
        ("90", "flag_updated_toggle", 90),
        ("0", "identity_integration", 7),
        ("90", "identity_integration", 7),
    ],
)
def test_retention_starts_when_an_event_is_published(cloud, retention, name, days):
    def expiry():
        [item] = (each for each in cloud.items() if "detail" in each)
        return int(item["expires_at"]["N"]) if "expires_at" in item else None

    os.environ["RETENTION_DAYS"] = retention
    cloud.faults.on(PutEvents="error")
    cloud.post("flagsmith", payloads.raw("flagsmith", name))
    assert expiry() is None
    cloud.faults.clear()
    cloud.recover()
    assert expiry() == (days and clock.now().timestamp() + days * 86_400)


def test_the_tolerance_is_a_parameter(cloud):
    os.environ["SIGNATURE_TOLERANCE_SECONDS"] = "300"
    request = sign("flipswitch", PING, clock.now())
    cloud.wait(301)
    assert cloud.request("flipswitch", request).body["reason"] == "signature expired"
