import json

import pytest

from tests.support.payloads import read

FLAG = {"variations": {"on": True, "off": False}, "defaultRule": {"variation": "off"}}
STAFF = {"name": "staff", "query": 'email ew "@example.com"', "variation": "on"}
PRO = {"query": 'plan eq "pro"', "percentage": {"on": 10, "off": 90}}
MAY, JUNE = "2027-05-01T11:00:00+02:00", "2027-06-01T09:00:00Z"


def description(old, new):
    sides = {"old_value": FLAG | old, "new_value": FLAG | new}
    [event] = read("gofeatureflag", {"flags": {"updated": {"k": sides}}})
    return event.description


def progressive(end=JUNE, **last):
    initial = {"variation": "off", "date": MAY}
    return {
        "progressiveRollout": {"initial": initial, "end": {"variation": "on", "date": end, **last}}
    }


def var(name):
    return {"var": name}


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        ({"variation": "off"}, {"variation": "on"}, "Serves: “off” → “on”"),
        (
            {"percentage": {"off": 90, "on": 10}},
            {"percentage": {"off": 50, "on": 50}},
            "Rollout: 10% → 50% get “on”, the rest “off”",
        ),
        # Percentages are weights, and outrank a variation.
        (
            {"variation": "off"},
            {"variation": "off", "percentage": {"on": 1, "off": 3}},
            "Rollout: 0% → 25% get “on”, the rest “off”",
        ),
        (
            {"variation": "off", "percentage": {"on": 100}},
            {"variation": "on", "percentage": {"on": 100}},
            "Changed its variation, which its percentage overrides",
        ),
        (
            {"variation": "off"},
            progressive(),
            "Serves: “off” → “on” progressively, from 0% at 2027-05-01 09:00 UTC "
            "to 100% at 2027-06-01 09:00 UTC, the rest “off”",
        ),
        (
            progressive(),
            progressive(percentage=40),
            "Progressive rollout · Share at the end: 100% → 40%",
        ),
        (
            progressive(),
            progressive("2027-05-02T00:00:00Z"),
            "Progressive rollout · Ends: 2027-06-01 09:00 UTC → 2027-05-02 00:00 UTC",
        ),
    ],
)
def test_the_default_rule(old, new, line):
    assert description({"defaultRule": old}, {"defaultRule": new}) == [f"Default rule · {line}"]


@pytest.mark.parametrize(
    ("query", "phrase"),
    [
        ('key in ["a", "b"] AND age >= 18', "key is a or b, and age is at least 18"),
        ('note co "a eq b or c"', "note contains “a eq b or c”"),
        ("beta pr and app lt 1.2.0", "beta is set, and app is less than 1.2.0"),
        (
            'not (plan EQ "free" or key in ["a","b"])',
            "not (plan is “free” or key is one of (“a”, “b”))",
        ),
        ("what is this", "what is this"),
        ({"==": [var("plan"), "pro"]}, "plan is pro"),
        (
            {"and": [{"in": [var("key"), ["a"]]}, {"or": [var("beta"), {"!": var("paid")}]}]},
            "key is “a” and (beta or not (paid))",
        ),
        # With text on its right, `in` looks for a substring.
        ({"in": [var("key"), "abc"]}, "in (key, “abc”)"),
    ],
)
def test_a_query(query, phrase):
    rule = {"query": query if isinstance(query, str) else json.dumps(query), "variation": "on"}
    assert description({}, {"targeting": [rule]}) == [f"Added rule 1: serves “on” where {phrase}"]


@pytest.mark.parametrize(
    ("old", "new", "lines"),
    [
        (
            [PRO],
            [STAFF, PRO | {"percentage": {"on": 50, "off": 50}}],
            [
                "Added rule “staff” (1 of 2): serves “on” where email ends with @example.com",
                "Rule 2 · Rollout: 10% → 50% get “on”, the rest “off”, where plan is pro",
            ],
        ),
        ([PRO], [], ["Removed rule 1: serves “off” to 90% and “on” to 10% where plan is pro"]),
        ([STAFF], [STAFF | {"disable": True}], ["Rule “staff” · Disabled"]),
        ([STAFF], [STAFF | {"name": "us"}], ["Rule “us” · Name: “staff” → “us”"]),
        (
            [STAFF | {"query": 'key in ["a","b","c"]'}],
            [STAFF | {"query": 'key in ["a","b","c","d","e"] and beta eq true'}],
            [
                "Rule “staff” · Added 2 values to “key is …”: d and e",
                "Rule “staff” · Added condition: beta is true",
            ],
        ),
        (
            [STAFF | {"query": "a eq 1 and b eq 2"}],
            [STAFF | {"query": "a eq 1 or b eq 2"}],
            ["Rule “staff” · Condition: a is 1 and b is 2 → a is 1 or b is 2"],
        ),
        (
            [STAFF | {"query": "a eq 1"}],
            [STAFF | {"query": 'a eq "1"'}],
            ["Rule “staff” · Condition: a is 1 → a is “1”"],
        ),
        (
            [STAFF | {"query": "a eq 1"}],
            [STAFF | {"query": "a  ==  1"}],
            ["Rule “staff” · Condition: written differently, though it reads the same"],
        ),
    ],
)
def test_rules(old, new, lines):
    assert description({"targeting": old}, {"targeting": new}) == lines


@pytest.mark.parametrize(
    ("old", "new", "lines"),
    [
        (
            {"variations": {"small": 20, "huge": 99}},
            {"variations": {"small": 30, "big": 50}},
            [
                "Value of variation “small”: 20 → 30",
                "Value of new variation “big”: 50",
                "Value of removed variation “huge”: was 99",
            ],
        ),
        (
            {},
            {"scheduledRollout": [{"date": MAY, "disable": False, "targeting": [STAFF]}]},
            [
                "Added scheduled step for 2027-05-01 09:00 UTC: turns the flag on; "
                "sets rule “staff” to serve “on” and apply where email ends with “@example.com”"
            ],
        ),
        (
            {"scheduledRollout": [{"date": MAY, "disable": True}]},
            {"scheduledRollout": [{"date": JUNE, "disable": True}]},
            [
                "Scheduled step for 2027-06-01 09:00 UTC · "
                "Time: 2027-05-01 09:00 UTC → 2027-06-01 09:00 UTC"
            ],
        ),
        (
            {},
            {"experimentation": {"end": JUNE}},
            ["When the flag is served: at any time → until 2027-06-01 09:00 UTC"],
        ),
        (
            {"scheduledRollout": [{"date": JUNE, "disable": False, "defaultRule": PRO}]},
            {"scheduledRollout": [{"date": JUNE, "disable": True, "defaultRule": PRO}]},
            [
                "Scheduled step for 2027-06-01 09:00 UTC · "
                "Action: turns the flag on → turns the flag off"
            ],
        ),
        ({}, {"bucketingKey": "teamId"}, ["Rolled out by: the targeting key → teamId"]),
        ({}, {"trackEvents": False}, ["Its events are no longer exported"]),
        (
            {"metadata": {"token": "FAKE-1"}},
            {"metadata": {"token": "FAKE-2", "owner": "payments"}},
            ["Added metadata: owner", "Changed metadata: token"],
        ),
        (
            {},
            {"novel": "FAKE", "bucketingKey": "teamId"},
            ["Rolled out by: the targeting key → teamId", "Changed: novel"],
        ),
        ({}, {"disable": True}, []),
    ],
)
def test_the_rest_of_a_flag(old, new, lines):
    assert description(old, new) == lines
