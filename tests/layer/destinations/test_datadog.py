"""What Datadog shows side by side, and where it shows the change."""

import json

import pytest

from flagwire import destinations
from flagwire.destination_kit.kind import Address
from flagwire.model.event import Snapshot
from tests.support import payloads
from tests.support.backlogs import waiting


def attributes(sending, service=""):
    addressed = sending._replace(address=Address("", "a" * 32, service))
    return json.loads(destinations.load("datadog").post(addressed).body)["data"]["attributes"]


def sides(event):
    change = attributes(waiting(0, "a")._replace(event=event))["attributes"]
    return change["prev_value"], change["new_value"]


def test_a_rollout_has_its_before_and_after():
    old, new = (
        {
            "variations": {"on": True, "off": False},
            "targeting": [{"query": 'plan eq "pro"', "variation": "on"}],
            "defaultRule": {"percentage": {"on": share, "off": 100 - share}},
        }
        for share in (5, 40)
    )
    flags = {"updated": {"gift-wrap": {"old_value": old, "new_value": new}}}
    [event] = payloads.read("gofeatureflag", {"meta": {"environment": "live"}, "flags": flags})
    assert [side["targeting"] for side in sides(event)] == [
        {"defaultRule": {"percentage": {"on": 5, "off": 95}}},
        {"defaultRule": {"percentage": {"on": 40, "off": 60}}},
    ]


@pytest.mark.parametrize(
    ("aspect", "made_with"),
    [
        ("value", lambda word: f"{'x' * 9000}{word}{'x' * 9000}"),
        ("value", lambda word: {"terms": "x" * 9000, "tier": word}),
        ("targeting", lambda word: {"rules": [*range(3000), word, *range(3000)]}),
    ],
)
def test_of_something_long_the_part_that_differs_is_kept(aspect, made_with):
    before, after = (Snapshot(**{aspect: made_with(word)}) for word in ("SILVER", "GOLD"))
    event = waiting(0, "a", "updated", changes=[aspect], before=before, after=after).event
    old, new = map(json.dumps, sides(event))
    assert ("SILVER" in old, "GOLD" in new, len(old + new) < 500) == (True, True, True)


def test_an_unknown_side_stays_empty():
    after = Snapshot(targeting={"rollout": 50})
    event = waiting(0, "a", "updated", before=None, after=after).event
    assert sides(event) == ({}, {"targeting": {"rollout": 50}})


def test_a_service_puts_it_on_that_timeline():
    sent = attributes(waiting(0, "a", where="本番"), "checkout-api")
    assert sent["attributes"]["impacted_resources"] == [{"type": "service", "name": "checkout-api"}]
    assert {"service:checkout-api", "env:本番"} <= set(sent["tags"])
    assert not {"impacted_resources"} & attributes(waiting(0, "a"))["attributes"].keys()
