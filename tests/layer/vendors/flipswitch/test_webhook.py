import pytest

from tests.support.payloads import GONE, assert_reads, edited, read


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        *((f"flag.{verb}",) * 2 for verb in ("created", "updated", "deleted")),
        *(
            (f"{kind}.{verb}",) * 2
            for kind in ("environment", "segment")
            for verb in ("created", "updated", "deleted")
        ),
        ("flag.rules.created", "flag.enabled"),
        ("flag.rules.updated", "flag.enabled"),
        ("apikey.rotated", "api_key.rotated"),
        ("project.updated", "project.updated"),
        ("webhook.ping", "webhook.ping"),
        ("member.invited", "audit.recorded"),
    ],
)
def test_every_type(stated, expected):
    body = edited("flipswitch", "flag_rules_updated_on", {"eventType": stated})
    assert_reads("flipswitch", body, [{"type": expected, "vendor_event": stated}])


@pytest.mark.parametrize(
    ("name", "edits"),
    [
        ("flag_rules_created", {"payload.after.enabled": False}),
        ("flag_rules_updated_off", {"payload.before": GONE}),
    ],
)
def test_off_is_no_flip_unless_it_was_on(name, edits):
    expected = {"type": "flag.updated", "after.enabled": False, "changes": []}
    assert_reads("flipswitch", edited("flipswitch", name, edits), [expected])


def test_an_unknown_field_counts_as_targeting_but_is_not_copied():
    [event] = read(
        "flipswitch",
        edited("flipswitch", "flag_rules_updated_off", {"payload.after.sdkKey": "CANARY"}),
    )
    assert event.changes == ["enabled", "targeting"]
    assert "CANARY" not in event.detail
