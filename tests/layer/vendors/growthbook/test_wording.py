import json

import pytest

from tests.support.descriptions import captured
from tests.support.payloads import read

CAPTURES = {
    "004": ["Starts switched on in production and dev", 'Value: {"max": 5}'],
    "005": [],
    "009": ["Added rule “Staff”: serve true to users where country is SE"],
    "010": ["Added rule 1: serve true to 25% of everyone"],
    "013": ["Added 1 tag: “payments”"],
    "016": ['Value: {"max": 5} → {"max": 10}'],
    "017": ["Added prerequisite: express-checkout must be on"],
    "020": ["Removed rule 1: serve “Hello” to users in saved group grp_2CiCMEHe8UfQFZZceAHDEe"],
    "022": ["Served again in production and staging"],
    "030": ["Turned stale detection off"],
    "054": ["Added 1 value: u-8"],
}


@pytest.mark.parametrize("number", CAPTURES)
def test_a_capture(number):
    assert captured("growthbook", number) == CAPTURES[number]


def flag(rules, **fields):
    environments = {"production": {"enabled": True, "rules": rules}}
    return {"id": "f", "valueType": "boolean", "environments": environments} | fields


def lines(old, new):
    body = {"event": "feature.updated", "data": {"object": new, "previous_attributes": old}}
    [event] = read("growthbook", body)
    return event.description


def rule(id_="a", condition=None, **fields):
    text = json.dumps(condition) if condition else ""
    return {"id": id_, "type": "force", "value": "true", "condition": text} | fields


@pytest.mark.parametrize(
    ("condition", "text"),
    [
        ({"age": {"$gte": 18, "$lt": 65}}, "age is at least 18, and age is under 65"),
        ({"country": {"$nin": ["NO", "SE"]}}, "country is not NO or SE"),
        ({"email": {"$not": {"$regex": "@x"}}}, "email does not match @x"),
        ({"tags": {"$elemMatch": {"$eq": "vip"}}}, "tags includes vip"),
        ({"plan": {"$exists": False}}, "plan is not set"),
        ({"$or": [{"a": 1, "b": True}, {"c": "x"}]}, "any of (a is 1, and b is true; c is “x”)"),
        ({"age": {"$not": {"$gt": 5}}}, "not (age is over 5)"),
        ({"tags": {"$all": ["a", "b"]}}, "all of (tags includes “a”; tags includes “b”)"),
        ({"country": "SE", "age": {"$novel": 1}}, "its condition holds"),
    ],
)
def test_a_condition(condition, text):
    added = lines(flag([]), flag([rule(condition=condition)]))
    assert added == [f"Added rule 1: serve true to users where {text}"]


ARMS = [{"value": "false", "weight": 0.5}, {"value": "true", "weight": 0.5}]
STEPS = [{"enabled": True, "timestamp": "2027-01-01"}, {"enabled": False, "timestamp": None}]
PARENT = [{"id": "base", "condition": '{"value": true}'}]


@pytest.mark.parametrize(
    ("fields", "text"),
    [
        ({"enabled": False}, "(disabled) serve true to everyone"),
        ({"coverage": 0.07, "hashAttribute": "team"}, "serve true to 7% of everyone, by team"),
        ({"prerequisites": PARENT}, "serve true to users where base is true"),
        ({"scheduleRules": STEPS}, "serve true to everyone; turns on at 2027-01-01 00:00 UTC"),
        ({"namespace": {"name": "n"}}, "serve true to everyone (also set: namespace)"),
        (
            {"type": "experiment", "trackingKey": "k", "value": ARMS},
            "experiment k serves false (50%) or true (50%) to everyone",
        ),
    ],
)
def test_an_added_rule(fields, text):
    assert lines(flag([]), flag([rule(**fields)])) == [f"Added rule 1: {text}"]


def among(*ids):
    return rule(condition={"id": {"$in": ids}}, description="beta")


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ([rule(coverage=0.1)], [rule(coverage=0.5)], "Rule 1 · Rollout: 10% → 50%"),
        ([rule()], [rule(value="false")], "Rule 1 · Serves: true → false"),
        (
            [rule(condition={"plan": "pro"}, coverage=0.1)],
            [rule(condition={"plan": "pro"}, coverage=0.5)],
            "Rule 1 · Rollout: 10% → 50% of users where plan is pro",
        ),
        (
            [rule(coverage=0.1)],
            [rule(coverage=0.1, value="false")],
            "Rule 1 · Serves: true → false, for 10% of everyone",
        ),
        ([rule()], [rule(enabled=False)], "Rule 1 · Disabled"),
        (
            [among(1, 2, 3)],
            [among(1, 2, 3, 4, 5)],
            "Rule “beta” · Added 2 values to “id is …”: 4 and 5",
        ),
        ([rule()], [rule(condition={"a": {"$novel": 1}})], "Rule 1 · Condition: changed"),
        (
            [rule("a"), rule("b")],
            [rule("b"), rule("a")],
            "Reordered the rules: rule 2 is now 1st and rule 1 is now 2nd",
        ),
    ],
)
def test_edited_rules(old, new, expected):
    assert lines(flag(old), flag(new)) == [expected]


def test_a_rule_that_stays_disabled_says_so():
    old, new = (flag([rule(coverage=share, enabled=False)]) for share in (0.1, 0.5))
    assert lines(old, new) == ["Rule 1 · Rollout: 10% → 50%", "Rule 1 · It stays disabled"]


def test_a_project_wide_edit_is_told_beside_an_environments_own():
    old = flag([], prerequisites=[], customFields={"token": "CANARY"})
    new = flag([rule()], prerequisites=["base"], customFields={})
    assert lines(old, new) == [
        "Added rule 1: serve true to everyone",
        "Added prerequisite: base must be on",
        "Changed: custom fields",
    ]


def test_a_new_flag_has_its_rules():
    [event] = read("growthbook", {"event": "feature.created", "data": {"object": flag([rule()])}})
    assert event.description == [
        "Starts switched on in production",
        "In production · Added rule 1: serve true to everyone",
    ]
