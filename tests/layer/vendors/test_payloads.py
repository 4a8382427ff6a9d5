"""Every payload, through the real handlers: forged, then sent, then sent again."""

import json

import jsonschema
import pytest

from flagwire import vendors
from flagwire_cli.project.bundle import ROOT
from tests.support import payloads

SCHEMA = jsonschema.Draft202012Validator(json.loads((ROOT / "docs/event.schema.json").read_bytes()))
CREDENTIALS = ("FAKE-CANARY", "EXAMPLEclientKey", "local-secret")
CASES = [(vendor, name) for vendor in vendors.names() for name in payloads.expectations(vendor)]
SENT_BEFORE = {"feature_state_same_change": "feature_active"}


@pytest.mark.parametrize(("vendor", "name"), CASES)
def test_payload_becomes_its_events(cloud, vendor, name):
    body, expected = payloads.raw(vendor, name), payloads.expectations(vendor)[name]
    if name in SENT_BEFORE:
        cloud.post(vendor, payloads.raw(vendor, SENT_BEFORE[name]))
    earlier = len(cloud.published())

    assert cloud.post(vendor, body, secret="not-the-secret").outcome == (401, "rejected")
    answer = cloud.post(vendor, body)

    if isinstance(expected, str):
        assert answer.outcome == (200, expected)
        assert len(cloud.published()) == earlier
        return
    assert answer.outcome == (200, "accepted")
    published = cloud.published()
    payloads.assert_events(published, expected)
    assert answer.ids == [detail["id"] for detail in published]
    assert sorted(cloud.stored(), key=str) == sorted(published, key=str)
    assert cloud.pending() == []
    for envelope in cloud.envelopes():
        SCHEMA.validate(envelope["detail"])
        assert (envelope["source"], envelope["detail-type"]) == (
            "flagwire",
            envelope["detail"]["type"],
        )
    everything = json.dumps([published, cloud.items(), cloud.log, answer.body])
    assert [each for each in CREDENTIALS if each in everything] == []

    is_repeatable = published[0]["type"] == "identity.evaluated" or (
        published[0]["type"] == "webhook.ping" and not published[0]["vendor_ids"]["event"]
    )
    assert cloud.post(vendor, body).outcome == (200, "accepted" if is_repeatable else "duplicate")
    assert len(cloud.published()) == len(expected) * (2 if is_repeatable else 1)


@pytest.mark.parametrize("vendor", vendors.names())
def test_every_payload_has_an_expectation(vendor):
    files = {path.stem for path in (payloads.FOLDER / vendor).iterdir()}
    assert files == set(payloads.expectations(vendor))
