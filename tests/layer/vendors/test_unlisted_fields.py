"""A change to a field that a vendor adds later still counts, although the field is not copied."""

import pytest

from tests.support.payloads import assert_reads, edited, read

TARGETING = {"changes": ["targeting"]}


def test_go_feature_flag():
    flag = {"old_value": {"novel": 1}, "new_value": {"novel": "CANARY"}}
    [event] = read("gofeatureflag", {"flags": {"updated": {"checkout": flag}}})
    assert (event.changes, "CANARY" in event.detail) == (["targeting"], False)


@pytest.mark.parametrize(("field", "changes"), [("novel", ["targeting"]), ("description", [])])
def test_a_flipswitch_segment(field, changes):
    payload = {"segment": {"key": "beta"}, "before": {field: 1}, "after": {field: "CANARY"}}
    [event] = read("flipswitch", {"eventType": "segment.updated", "payload": payload})
    assert (event.changes, "CANARY" in event.detail) == (changes, False)


def test_a_growthbook_environment_beside_one_that_was_switched():
    body = edited("growthbook", "flag-on", {"data.object.environments.staging.novel": "CANARY"})
    expected = [{"type": "flag.enabled"}, {"environment": "staging", **TARGETING}]
    assert_reads("growthbook", body, expected)
    assert all("CANARY" not in event.detail for event in read("growthbook", body))


def test_a_growthbook_holdout_that_changed_as_the_flag_was_archived():
    edits = {"data.object.holdout": {"id": "h"}, "data.previous_attributes.holdout": None}
    body = edited("growthbook", "flag-archived", edits)
    assert_reads("growthbook", body, [{"type": "flag.archived"}, TARGETING])
    assert len({event.id for event in read("growthbook", body)}) == 2
