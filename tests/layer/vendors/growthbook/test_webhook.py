import pytest

from tests.support.payloads import GONE, assert_reads, edited

NEW, OLD = "data.object", "data.previous_attributes"
OFF = {"type": "flag.disabled", "environment": "production"}
CASES = {
    "a published revision is only the twin": (
        "flag-off",
        {
            "event": "feature.revision.published",
            f"{NEW}.featureId": "express-checkout",
            f"{NEW}.id": "rev_1",
        },
        [{"type": "audit.recorded", "resource.key": "express-checkout"}],
    ),
    "an API key, and values by their type": (
        "flag-off",
        {},
        [OFF | {"actor.kind": "machine", "after.value": False, "changes": ["enabled"]}],
    ),
    "a string that looks like a boolean": (
        "flag-off",
        {f"{NEW}.valueType": "string"},
        [{"after.value": "false"}],
    ),
    "a default value, in each environment": (
        "flag-off",
        {
            f"{OLD}.defaultValue": "true",
            **{f"{OLD}.environments.{e}.defaultValue": "true" for e in ("production", "staging")},
        },
        [
            OFF | {"changes": ["enabled", "value"]},
            {"type": "flag.updated", "environment": "staging", "changes": ["value"]},
        ],
    ),
    "only metadata": (
        "flag-off",
        {OLD: {"description": "Old"}},
        [{"type": "flag.updated", "environment": None, "changes": ["metadata"]}],
    ),
    "metadata with a toggle": (
        "flag-off",
        {f"{OLD}.tags": []},
        [OFF | {"changes": ["enabled", "metadata"]}],
    ),
    "archived and switched off at once": (
        "flag-off",
        {f"{NEW}.archived": True, f"{OLD}.archived": False},
        [{"type": "flag.archived", "environment": None}, OFF],
    ),
    "restored": (
        "flag-archived",
        {f"{NEW}.archived": False, f"{OLD}.archived": True},
        [{"type": "flag.restored"}],
    ),
    "no earlier state proves no flip": (
        "flag-off",
        {OLD: GONE},
        [{"type": "flag.updated", "environment": "production", "after.enabled": False}],
    ),
    "no project": ("flag-off", {f"{NEW}.project": ""}, [{"project": None}]),
    "the revision's comment": (
        "flag-off",
        {f"{NEW}.revision.comment": "Incident"},
        [{"comment": "Incident"}],
    ),
    "a raw body's time": ("legacy-raw-flag-on", {}, [{"vendor_time": "2026-09-14T09:14:00.285Z"}]),
    "a raw deletion has no time": (
        "legacy-raw-flag-on",
        {"event": "feature.deleted", "data.current": GONE},
        [{"type": "flag.deleted", "resource.key": "express-checkout", "vendor_time": None}],
    ),
    "a saved group": (
        "flag-created",
        {"event": "savedGroup.updated"},
        [{"type": "segment.updated"}],
    ),
    "an experiment": (
        "flag-created",
        {"event": "experiment.created"},
        [{"type": "audit.recorded"}],
    ),
}


@pytest.mark.parametrize(("name", "edits", "expected"), CASES.values(), ids=CASES)
def test_notification(name, edits, expected):
    assert_reads("growthbook", edited("growthbook", name, edits), expected)
