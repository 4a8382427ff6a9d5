import pytest

from tests.support.payloads import edited, read


def description(*changes, scope="FeatureFlag", context=None):
    """The lines for an entry with these changes, each a field, its old value and its new one."""
    listed = [{"field": field, "before": old, "after": new} for field, old, new in changes]
    edits = {"scope": scope, "detail.changes": listed, "detail.context": context}
    edits = {f"event.properties.{path}": value for path, value in edits.items()}
    [event] = read("posthog", edited("posthog", "targeting-change", edits))
    return event.description


def group(share, *properties, **more):
    return {"properties": list(properties), "rollout_percentage": share, "variant": None, **more}


def person(key, operator, value, **more):
    return {"key": key, "type": "person", "operator": operator, "value": value, **more}


def variants(**shares):
    listed = [
        {"key": key, "name": "", "rollout_percentage": share} for key, share in shares.items()
    ]
    return {"multivariate": {"variants": listed}}


DUTCH = person("country", "exact", ["NL"])
STAFF = person("email", "icontains", "@example.com")
COHORT = {"key": "id", "type": "cohort", "value": 88}


@pytest.mark.parametrize(
    ("old", "new", "lines"),
    [
        ([group(10)], [group(50)], ["Rollout: 10% → 50%"]),
        ([group(None)], [group(0)], ["Rollout: 100% → 0%"]),
        (
            [group(10, DUTCH, COHORT)],
            [group(50, DUTCH, COHORT)],
            ["Rollout: 10% → 50%, where country is NL, and the user is in cohort 88"],
        ),
        (
            [group(10, DUTCH)],
            [group(100, STAFF, variant="test"), group(20, DUTCH)],
            [
                "Added condition set 1: 100% rollout of variant “test” "
                "where email contains @example.com",
                "Condition set 2 · Rollout: 10% → 20%, where country is NL",
            ],
        ),
        (
            [group(100, STAFF), group(5)],
            [group(100, STAFF)],
            ["Removed condition set 2: 5% rollout with no conditions"],
        ),
        (
            [group(5), group(5, DUTCH)],
            [group(5, DUTCH), group(5)],
            [
                "Reordered the condition sets: "
                "condition set 2 is now 1st and condition set 1 is now 2nd"
            ],
        ),
        ([group(5, DUTCH)], [group(5)], ["Removed condition: country is NL"]),
        ([group(5)], [group(5, variant="b")], ["Variant served: any, by their shares → “b”"]),
        ([group(5)], [group(5, sort_key="x")], ["Saved again, with no change to what is served"]),
        ([group(5)], [group(6, novel=1)], ["Novel: set to 1", "Rollout: 5% → 6%"]),
    ],
)
def test_condition_sets(old, new, lines):
    assert description(("filters", {"groups": old}, {"groups": new})) == lines


@pytest.mark.parametrize(
    ("given", "phrase"),
    [
        (person("plan", "is_not", ["free", "trial"]), "plan is not free or trial"),
        (person("plan", None, "pro"), "plan is pro"),
        (person("plan", "is_set", "is_set"), "plan is set"),
        (person("age", "between", [18, 30]), "age is between 18 and 30"),
        (person("plan", "exact", "pro", negation=True), "it is false that plan is pro"),
        (person("plan", "is_novel", 1), "plan passes “is novel” for 1"),
        (
            person("seats", "gte", 5, type="group", group_type_index=0),
            "seats (of group type 0) is at least 5",
        ),
        (
            person("12", "flag_evaluates_to", False, type="flag", label="payments"),
            "flag payments (12) evaluates to false",
        ),
        (
            COHORT | {"operator": "not_in", "cohort_name": "Beta"},
            "the user is not in cohort 88 (Beta)",
        ),
        (COHORT | {"negation": True}, "the user is not in cohort 88"),
    ],
)
def test_a_condition(given, phrase):
    sides = ({"groups": [group(5)]}, {"groups": [group(5, given)]})
    assert description(("filters", *sides)) == [f"Added condition: {phrase}"]


@pytest.mark.parametrize(
    ("old", "new", "lines"),
    [
        (
            variants(control=50, test=50),
            variants(control=50, test=25, bold=25),
            ["Variant “test” · Share: 50% → 25%", "Added variant “bold” (3 of 3): a share of 25%"],
        ),
        (
            {"payloads": {"true": '{"limit": 20}'}},
            {"payloads": {"true": '{"limit":30}'}},
            ['Payload: {"limit": 20} → {"limit": 30}'],
        ),
        ({}, {"payloads": {"test": '"Hi"'}}, ["Payload of variant “test”: none → “Hi”"]),
        (
            {"payloads": {"true": "gAAAAAFAKE1"}},
            {"payloads": {"true": "gAAAAAFAKE2"}},
            ["Payload: changed (it is encrypted)"],
        ),
        ({}, {"aggregation_group_type_index": 0}, ["Rolled out by: user → group type 0"]),
        (
            {"holdout": {"id": 4, "exclusion_percentage": 5}},
            {"holdout": {"id": 4, "exclusion_percentage": 30}},
            ["Held out: 5% → 30%"],
        ),
        (
            {},
            {"feature_enrollment": True},
            ["Early access: a user's own choice now comes before the condition sets"],
        ),
    ],
)
def test_the_other_filters(old, new, lines):
    sides = ({"groups": [group(100)], **side} for side in (old, new))
    assert description(("filters", *sides)) == lines


def test_a_flags_first_filters():
    lines = description(("filters", None, {"groups": [group(5)]}))
    assert lines == ["Added condition set 1: 5% rollout with no conditions"]


def test_masked_filters_are_named_from_the_context():
    parts = [
        {"field": "rules/0a1b2c3d-1111/rollout_percentage", "action": "changed"},
        {"field": "rules/9f8e7d6c-2222", "action": "created"},
        {"field": "rule_order", "action": "changed"},
    ]
    assert description(("filters", "masked", "masked"), context={"config_changes": parts}) == [
        "Rule 0a1b2c3d · Changed its rollout percentage",
        "Added rule 9f8e7d6c",
        "Reordered the rules",
        "PostHog does not send this flag's values",
    ]


@pytest.mark.parametrize(
    ("changes", "lines"),
    [
        ([("active", True, False), ("version", 1, 2)], []),
        ([("name", "Old", "New")], ["Description: “Old” → “New”"]),
        ([("tags", [], ["eu"])], ["Added 1 tag: eu"]),
        ([("key", "cart", "basket")], ["Key: cart → basket"]),
        ([("novel_token", "FAKE-1", "FAKE-2")], ["Changed: novel token"]),
        ([("novel_token", "masked", "masked")], ["Changed: novel token"]),
        (
            [("filters", "masked", "masked"), ("active", True, False)],
            ["Changed the targeting", "PostHog does not send this flag's values"],
        ),
        (
            [("version", 1, 2)],
            ["Only its version changed, as it does when a cohort that it uses is edited"],
        ),
    ],
)
def test_the_other_fields(changes, lines):
    assert description(*changes) == lines


def test_a_cohort():
    def criteria(type_, *filters):
        return {"properties": {"type": "OR", "values": [{"type": type_, "values": list(filters)}]}}

    bought = {"type": "behavioral", "key": "purchase", "value": "performed_event_multiple"}
    bought |= {"operator": "gte", "operator_value": 2, "time_value": "30", "time_interval": "day"}
    change = ("filters", criteria("AND", DUTCH), criteria("OR", DUTCH, bought))
    assert description(change, scope="Cohort") == [
        "Criteria group 1 · Must match: all of its conditions → any of its conditions",
        "Criteria group 1 · Added condition: "
        "the user performed event purchase at least 2 times in the last 30 days",
    ]


def test_a_full_rollout_is_not_for_those_who_are_held_out():
    holdout = {"holdout": {"id": 1, "exclusion_percentage": 5}}
    sides = ({"groups": [group(share)], **holdout} for share in (10, 100))
    assert description(("filters", *sides)) == [
        "Rollout: 10% → 100%",
        "The flag's holdout still comes first",
    ]
