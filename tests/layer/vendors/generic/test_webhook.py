import json

import jsonschema
import pytest

from flagwire_cli.project.bundle import ROOT
from tests.support import payloads
from tests.support.payloads import assert_reads, edited, read

SCHEMA = jsonschema.Draft202012Validator(
    json.loads((ROOT / "docs/generic.schema.json").read_bytes())
)
CASES = {
    "a value": (
        {"data.0.enabled": None, "data.0.value": 0},
        {"type": "flag.updated", "changes": ["value"], "after.value": 0},
    ),
    "a value that is cleared": ({"data.0.value": None}, {"changes": ["enabled", "value"]}),
    "a creation is no switch": (
        {"data.0.action": "created"},
        {"type": "flag.created", "changes": [], "after.enabled": False},
    ),
    "a deletion states nothing": (
        {"data.0.action": "deleted"},
        {"type": "flag.deleted", "after": None},
    ),
}


@pytest.mark.parametrize(("edits", "expected"), CASES.values(), ids=CASES)
def test_item(edits, expected):
    assert_reads("generic", edited("generic", "flag-off", edits), [expected])


def test_one_change_id_can_cover_several_environments(cloud):
    [item] = edited("generic", "flag-off")["data"]
    assert (
        len(cloud.post("generic", {"data": [item, item | {"environment": "staging"}, item]}).ids)
        == 2
    )


def test_the_schema_takes_every_sample_and_refuses_an_item_with_no_flag():
    for name in payloads.expectations("generic"):
        SCHEMA.validate(edited("generic", name))
    assert not SCHEMA.is_valid({"data": [{"action": "updated"}]})


def body_of(*items):
    return {"data": [{"action": "updated", "flag": "checkout"} | item for item in items]}


@pytest.mark.parametrize(
    ("field", "words", "enabled"),
    [
        ("enabled", ["off", "No", " FALSE ", "n", "Disabled", "inactive", 0, 0.0], False),
        ("enabled", ["ON", "yes", "True", "Y", "enabled", "active", 1, "1"], True),
        ("action", ["disabled", "Disable", "off", "turned off", "flag.disabled"], False),
        ("action", ["enabled", "ON", "toggled_on", "FEATURE_FLAG_ENABLED", "activated"], True),
        ("Enabled", [False], False),
    ],
)
def test_a_switch_in_other_words(field, words, enabled):
    expected = {
        "type": "flag.enabled" if enabled else "flag.disabled",
        "changes": ["enabled"],
        "after.enabled": enabled,
    }
    assert_reads("generic", body_of(*({field: word} for word in words)), [expected] * len(words))


@pytest.mark.parametrize(
    ("item", "types"),
    [
        ({"action": "Create", "enabled": "on"}, ["flag.created"]),
        ({"action": "flag.removed"}, ["flag.deleted"]),
        ({"action": "deleted", "enabled": "n/a"}, ["flag.deleted"]),
        ({"action": "archived"}, ["flag.archived"]),
        ({"action": "archived", "enabled": False}, ["flag.archived", "flag.disabled"]),
        ({"action": "unarchive"}, ["flag.restored"]),
        ({"action": "rule.disabled"}, ["flag.updated"]),
        ({"action": "disabled", "enabled": True}, ["flag.enabled"]),
        ({"enabled": None}, ["flag.updated"]),
        ({"enabled": True, "Enabled": False}, ["flag.enabled"]),
    ],
)
def test_an_action(item, types):
    events = read("generic", body_of(item))
    assert [event.type for event in events] == types
    assert len({event.id for event in events}) == len(types)


@pytest.mark.parametrize("enabled", ["CANARY", "", 2, -1, "0.1", [False], {"production": False}])
def test_an_enabled_that_cannot_be_read_keeps_the_body_and_sinks_no_other_item(cloud, enabled):
    body = payloads.encode(body_of({"enabled": enabled}, {"enabled": "off"}))
    answer = cloud.post("generic", body)
    reason = cloud.log[-1]["reason"]
    assert (answer.outcome, answer.body["reason"]) == ((200, "accepted"), reason)
    assert reason == "item 1 has an enabled that is neither on nor off: send true or false"
    assert [detail["type"] for detail in cloud.published()] == ["flag.disabled"]
    assert cloud.objects("unreadable/") == [body]


@pytest.mark.parametrize(
    ("created_by", "kind", "email", "name"),
    [
        ("noor@example.com", "user", "noor@example.com", None),
        ("Noor Haddad", None, None, "Noor Haddad"),
        (42, None, None, "42"),
        ({"id": "noor@example.com"}, "user", "noor@example.com", None),
        ({"id": "noor@example.com", "type": "Email"}, "user", "noor@example.com", None),
        ({"email": "noor@example.com", "name": "Noor"}, "user", "noor@example.com", "Noor"),
        ({"id": "deploy@example.com", "type": "name"}, None, None, "deploy@example.com"),
    ],
)
def test_an_author(created_by, kind, email, name):
    actor = {"kind": kind, "email": email, "name": name}
    assert_reads("generic", body_of({"created_by": created_by}), [{"actor": actor}])


def test_another_spelling_of_one_change_is_the_same_event():
    plain = {"enabled": False, "created_at": "2026-09-14T09:42:07Z"}
    written = {"enabled": "off", "createdAt": "2026-09-14 09:42:07 UTC"}
    one, other = read("generic", body_of(plain, written))
    assert (other.id, other.vendor_time) == (one.id, "2026-09-14T09:42:07.000Z")


def test_times_that_cannot_be_read_still_tell_changes_apart():
    items = ({"change_id": 7, "created_at": f"01/02/2026 09:4{n}"} for n in (1, 2, 2))
    first, second, retry = read("generic", body_of(*items))
    assert first.id != second.id == retry.id
    assert first.vendor_time is None
