from datetime import timedelta

import pytest

from flagwire.model import times
from tests.support.payloads import GONE, assert_reads, edited, read

STATED = times.parse("2026-03-02T10:01:07.131337Z")
CASES = {
    "an audit entry names its flag": (
        "audit_feature_deleted",
        {},
        {
            "resource.key": "express_checkout",
            "actor.name": "Mira Okafor",
            "vendor_ids.account": "77",
        },
    ),
    "a change request after the name": (
        "audit_scheduled_went_live",
        {},
        {"resource.key": "basket_limit"},
    ),
    "an override's audit entry": (
        "audit_identity_override_deleted",
        {},
        {"resource.key": "express_checkout"},
    ),
    "a segment whose name says deleted": (
        "audit_segment_deleted",
        {"data.log": "New Segment created: Segment deleted: x"},
        {"type": "segment.created", "resource.key": "Segment deleted: x"},
    ),
    "an environment": (
        "audit_segment_deleted",
        {"data.log": "New Environment created: QA", "data.related_object_type": "ENVIRONMENT"},
        {"type": "environment.created"},
    ),
    "a deletion as an audit entry": (
        "spec_organisation_flag_updated",
        {
            "event_type": "FLAG_DELETED",
            "data.log": "Flag / Remote Config Deleted: express_checkout",
        },
        {"type": "flag.deleted", "resource.key": "express_checkout"},
    ),
    "an override's deletion as an audit entry": (
        "audit_segment_override_deleted",
        {"event_type": "FLAG_DELETED"},
        {"type": "flag.overridden", "override": {"kind": "segment", "key": "beta_testers"}},
    ),
    "a real flag named like the test's": (
        "test_button_environment",
        {"data.timestamp": "2026-03-02T10:00:00Z"},
        {"type": "flag.overridden"},
    ),
    "a weight with no history did not move": (
        "flag_updated_multivariate_previous_empty",
        {},
        {"changes": ["enabled"]},
    ),
    "weights go by option, not by row": (
        "flag_updated_v2_versioned",
        {"data.new_state.multivariate_feature_state_values.0.percentage_allocation": 20},
        {"changes": []},
    ),
    "a switch sent as text": (
        "flag_updated_toggle",
        {"data.previous_state.enabled": "false"},
        {"type": "flag.enabled"},
    ),
    "a switch that is missing": (
        "flag_updated_toggle",
        {"data.new_state.enabled": GONE},
        {"type": "flag.updated"},
    ),
    "a name may be a person or a key": ("flag_updated_by_api_key", {}, {"actor.kind": None}),
    "a type that may come": (
        "flag_updated_created",
        {"event_type": "FLAG_CREATED"},
        {"type": "flag.created"},
    ),
    "a type never seen": (
        "new_version_published",
        {"event_type": "NEWS"},
        {"type": "audit.recorded"},
    ),
    "evaluations": (
        "identity_integration",
        {},
        {
            "environment": "9031",
            "resource": {"kind": "identity", "key": "shopper-17@example.com", "name": None},
            "after.value": [
                {"key": "express_checkout", "enabled": True, "value": None},
                {"key": "basket_limit", "enabled": True, "value": 49},
                {"key": "hero_layout", "enabled": True, "value": "carousel"},
            ],
        },
    ),
}


@pytest.mark.parametrize(("name", "edits", "expected"), CASES.values(), ids=CASES)
def test_body(name, edits, expected):
    assert_reads("flagsmith", edited("flagsmith", name, edits), [expected])


@pytest.mark.parametrize(
    ("name", "delay", "is_trusted"),
    [
        ("flag_updated_toggle", 300, True),
        ("flag_updated_toggle", 301, False),
        ("flag_deleted", 1, False),
    ],
)
def test_when_the_stated_time_is_known_to_be_wrong(name, delay, is_trusted):
    arrival = STATED + timedelta(seconds=delay)
    expected = {
        "vendor_time": times.stamp(STATED),
        "occurred_at": times.stamp(STATED if is_trusted else arrival),
    }
    assert_reads("flagsmith", edited("flagsmith", name), [expected], at=arrival)


def test_traits_are_dropped():
    [event] = read("flagsmith", edited("flagsmith", "identity_integration"))
    assert "149.95" not in event.detail


def test_one_deletion_for_each_environment_however_many_versions_it_had():
    def deletion(edits):
        return read("flagsmith", edited("flagsmith", "flag_deleted", edits))[0].id

    older_version = {"data.timestamp": "2026-01-01T00:00:00Z", "data.previous_state.enabled": False}
    assert deletion({}) == deletion(older_version)
    assert deletion({}) != deletion({"data.previous_state.environment.id": 2})
    assert deletion({}) != deletion({"data.previous_state.feature.id": 2})
