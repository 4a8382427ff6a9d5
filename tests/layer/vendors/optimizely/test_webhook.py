import pytest

from tests.support.payloads import GONE, assert_reads, edited

SWITCH = "data.0.changes.2"
CASES = {
    "a rule's own switch": (
        {f"{SWITCH}.property": "rules.a.enabled"},
        {"type": "flag.updated", "changes": ["targeting"]},
    ),
    "a rule's record": ({"data.0.entity.type": "rule"}, {"type": "flag.updated", "after": None}),
    "a proposal that looks like the change": (
        {"event": "project.approval_created"},
        {"type": "audit.recorded"},
    ),
    "a status in place of the switch": (
        {SWITCH: {"property": "status", "before": "running", "after": "paused"}},
        {"type": "flag.disabled"},
    ),
    "a ruleset made switched off": (
        {f"{SWITCH}.before": GONE},
        {"type": "flag.updated", "after.enabled": False},
    ),
    "keys are decoded": (
        {"data.0.entity.api_url": "https://x/v2/projects/1/flags/a%20b/rules/eu%2Dlive?x=1"},
        {"resource.key": "a b", "environment": "eu-live"},
    ),
    "no address": (
        {"data.0.entity.api_url": GONE},
        {"type": "flag.disabled", "resource.key": None},
    ),
}


@pytest.mark.parametrize(("edits", "expected"), CASES.values(), ids=CASES)
def test_record(edits, expected):
    assert_reads("optimizely", edited("optimizely", "flag-off", edits), [expected])


def test_a_broken_record_sinks_no_other(cloud):
    body = edited("optimizely", "batch")
    body["data"].insert(1, None)
    assert (len(cloud.post("optimizely", body).ids), len(cloud.objects("unreadable/"))) == (2, 1)
