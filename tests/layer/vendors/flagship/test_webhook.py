import pytest

from tests.support.payloads import GONE, assert_reads, edited, read


@pytest.mark.parametrize(
    ("event", "status", "expected"),
    [
        ("FEATURE.ACTIVE", GONE, "flag.enabled"),
        ("feature.Paused", GONE, "flag.disabled"),
        ("Feature.state", "INTERRUPTED", "flag.disabled"),
        ("Feature.state", "draft", "flag.updated"),
        ("Feature.renamed", "paused", "flag.updated"),
        ("FLAG.NEW", GONE, "code_reference.added"),
        ("flag.deleted", GONE, "code_reference.removed"),
    ],
)
def test_names_in_any_case(event, status, expected):
    body = edited("flagship", "feature_active", {"event": event, "campaign_status": status})
    assert_reads("flagship", body, [{"type": expected, "vendor_event": event}])


@pytest.mark.parametrize(
    ("edits", "is_same"),
    [
        ({"event": "Feature.status", "date": "2026-03-14T11:20:05+02:00"}, True),
        ({"date": "2026-03-14T09:20:06+00:00"}, False),
        ({"event": "Feature.paused"}, False),
        ({"environment_id": "other"}, False),
        ({"campaign_id": "other"}, False),
    ],
)
def test_what_counts_as_one_change(edits, is_same):
    first, second = (
        read("flagship", edited("flagship", "feature_active", each))[0] for each in ({}, edits)
    )
    assert (first.id == second.id) is is_same
