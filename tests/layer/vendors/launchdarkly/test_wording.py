import pytest

from tests.support.payloads import edited, read

TRUE_FALSE = [{"_id": "t", "value": True}, {"_id": "f", "value": False}]
COLOURS = [
    {"_id": "r", "value": "#f00", "name": "Red"},
    {"_id": "g", "value": "green"},
    {"_id": "b", "value": {"colour": "blue", "shades": list(range(20))}},
]
RULE = "Rule 1 · "


def description(old, new, *, flags=({}, {}), action="updateRules", **entry):
    """The lines for an entry whose environment, which is on, goes from `old` to `new`."""
    versions = [
        {"key": "k", "variations": TRUE_FALSE, **flag, "environments": {"e": {"on": True, **side}}}
        for flag, side in zip(flags, (old, new), strict=True)
    ]
    body = {"kind": "flag", "accesses": [{"action": action, "resource": "proj/p:env/e:flag/k"}]}
    body |= {"previousVersion": versions[0], "currentVersion": versions[1], **entry}
    [event] = read("launchdarkly", body)
    return event.description


def rollout(*weights, **more):
    shares = [{"variation": place, "weight": weight} for place, weight in enumerate(weights)]
    return {"rollout": {"variations": shares, **more}}


def clause(attribute, op, *values, **more):
    return {"attribute": attribute, "op": op, "values": list(values), "negate": False, **more}


def rule(id_, *clauses, **more):
    outcome = {} if "rollout" in more else {"variation": 0}
    return {"_id": id_, "clauses": list(clauses), "trackEvents": False, **outcome, **more}


def target(variation, *keys, kind="user"):
    return {"variation": variation, "values": list(keys), "contextKind": kind}


NORWAY = clause("country", "in", "NO")
BETA = rule("a", clause("segmentMatch", "segmentMatch", "beta"), description="beta")
STAFF = rule("b", clause("email", "endsWith", "@example.com"))
STEPS = [
    {"rolloutWeight": 1000, "duration": {"quantity": 4, "unit": "hour"}},
    {"rolloutWeight": 100000},
]


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        ({"variation": 0}, {"variation": 1}, "Serves: true → false"),
        (
            rollout(10000, 90000),
            rollout(50000, 50000),
            "Rollout: 10% → 50% get true, the rest false",
        ),
        ({"variation": 1}, rollout(125, 99875), "Rollout: 0% → 0.125% get true, the rest false"),
        (rollout(50000, 50000), {"variation": 0}, "Rollout: 50% → 100% get true"),
        (
            rollout(10000, 90000, contextKind="organization"),
            rollout(20000, 80000, contextKind="organization"),
            "Rollout: 10% → 20% get true, the rest false (by organization key)",
        ),
        (
            rollout(10000, 90000),
            rollout(10000, 90000, bucketBy="email"),
            "Serves: true to 10% and false to 90% → true to 10% and false to 90% (by user email)",
        ),
        (
            {"variation": 1},
            rollout(5000, 95000, experimentAllocation={"type": "measuredRollout"}),
            "Serves: false → true to 5% and false to 95% (in a guarded rollout)",
        ),
        (
            {"variation": 1},
            {
                "progressiveRolloutConfig": {
                    "controlVariation": 1,
                    "endVariation": 0,
                    "steps": STEPS,
                }
            },
            "Serves: false → a progressive rollout from false to true (1% for 4 hours then 100%)",
        ),
        (rollout(1, 99999, seed=1), rollout(1, 99999, seed=2), "Rollout, seed: 1 → 2"),
        ({"variation": 0}, rollout(100000, 0), "Still serves true, though it is set differently"),
        ({"variation": 0}, {"variation": 7}, "Serves: true → variation 8"),
    ],
)
def test_the_default_rule(old, new, line):
    assert description({"fallthrough": old}, {"fallthrough": new}) == [f"Default rule · {line}"]


@pytest.mark.parametrize(
    ("given", "phrase"),
    [
        (clause("country", "in", "NO", "SE"), "country is NO or SE"),
        (clause("country", "in", "NO", negate=True), "country is not NO"),
        (clause("email", "endsWith", ".edu", negate=True), "email does not end with .edu"),
        (clause("seats", "greaterThanOrEqual", 5, contextKind="org"), "org seats is at least 5"),
        (clause("", "segmentMatch", "beta", negate=True), "the context is not in segment beta"),
        (clause("kind", "in", "device"), "the context's kind is device"),
        (clause("joined", "before", 1790000000000), "joined is before 2026-09-21 14:13:20 UTC"),
        (clause("app", "semVerLessThan", "2.1.0"), "app is below version 2.1.0"),
        (clause("app", "isNovel", 1, negate=True), "app fails “is novel” for 1"),
        (clause("plan", "in"), "plan is (no value)"),
        (clause("plan", "in", "pro", novel=1), "plan is pro (also set: novel)"),
    ],
)
def test_a_clause(given, phrase):
    lines = description({"rules": []}, {"rules": [rule("a", given)]})
    assert lines == [f"Added rule 1: serves true where {phrase}"]


@pytest.mark.parametrize(
    ("old", "new", "lines"),
    [
        (
            [STAFF],
            [BETA, STAFF],
            ["Added rule “beta” (1 of 2): serves true where the context is in segment beta"],
        ),
        ([STAFF], [], ["Removed rule 1: serves true where email ends with @example.com"]),
        (
            [STAFF, BETA],
            [BETA, STAFF],
            ["Reordered the rules: rule “beta” is now 1st and rule 1 is now 2nd"],
        ),
        (
            [rule("a", NORWAY, *BETA["clauses"], **rollout(10000, 90000))],
            [rule("a", NORWAY, *BETA["clauses"], **rollout(50000, 50000))],
            [
                RULE + "Rollout: 10% → 50% get true, the rest false, "
                "where country is NO, and the context is in segment beta"
            ],
        ),
        (
            [rule("a", NORWAY)],
            [rule("a", NORWAY | {"negate": True})],
            [RULE + "Condition: country is NO → country is not NO"],
        ),
        ([rule("a", NORWAY)], [rule("a")], [RULE + "Removed condition: country is NO"]),
        (
            [rule("a", clause("key", "in", *"abcd"), description="beta")],
            [rule("a", clause("key", "in", *"abcdef"), description="beta")],
            ["Rule “beta” · Added 2 values to “key is …”: e and f"],
        ),
        ([STAFF], [STAFF | {"disabled": True}], [RULE + "Disabled"]),
        (
            [rule("a", disabled=True)],
            [rule("a", disabled=True, variation=1)],
            [RULE + "Serves: true → false", RULE + "It stays disabled"],
        ),
        ([STAFF], [STAFF | {"_id": "copied"}], ["Saved again, with no change to what is served"]),
    ],
)
def test_rules(old, new, lines):
    assert description({"rules": old}, {"rules": new}) == lines


@pytest.mark.parametrize(
    ("old", "new", "lines"),
    [
        (
            {"targets": [target(0, "ana")]},
            {"targets": [target(0, "bo", "cy"), target(1, "ana")]},
            [
                "Added 2 users to the individual targets for true: bo and cy",
                "Removed 1 user from the individual targets for true: ana",
                "Added 1 user to the individual targets for false: ana",
            ],
        ),
        (
            # Once another kind is targeted, users get an empty place-holder beside it.
            {"targets": [target(0, "ana")], "contextTargets": []},
            {
                "targets": [target(0, "ana")],
                "contextTargets": [target(0), target(1, "x", kind="org")],
            },
            ["Added 1 org context to the individual targets for false: x"],
        ),
        (
            {"targets": []},
            {"targets": [target(0, *(f"u{n}" for n in range(10_000)))]},
            [
                "Added 10,000 users to the individual targets for true: "
                "u0, u1, u2, u3, u4 and 9,995 more"
            ],
        ),
        ({"offVariation": 1}, {"offVariation": 0}, ["Served when off: false → true"]),
        ({"offVariation": 0}, {}, ["Served when off: true → the code's fallback value"]),
        (
            {"prerequisites": []},
            {"prerequisites": [{"key": "payments", "variation": 0}]},
            ["Added prerequisite: “payments” must serve its variation 1"],
        ),
        (
            {"prerequisites": [{"key": "payments", "variation": 0}]},
            {"prerequisites": [{"key": "billing", "variation": 0}]},
            [
                "Added prerequisite: “billing” must serve its variation 1",
                "Removed prerequisite: “payments” must serve its variation 1",
            ],
        ),
        (
            {"on": False, "fallthrough": {"variation": 1}},
            {"on": False, "fallthrough": {"variation": 0}},
            [
                "Default rule · Serves: false → true",
                "The flag is off, so only its off variation is served",
            ],
        ),
        ({"salt": "FAKE-1", "version": 1}, {"salt": "FAKE-2", "version": 2}, ["Changed: salt"]),
        ({"on": False, "version": 1, "_summary": 1}, {"version": 2, "_summary": 2}, []),
    ],
)
def test_the_rest_of_an_environment(old, new, lines):
    assert description(old, new) == lines


def test_a_variation_goes_by_its_name_then_its_value_then_its_place():
    sides = ({"fallthrough": {"variation": 0}}, {"fallthrough": rollout(20000, 30000, 50000)})
    assert description(*sides, flags=[{"variations": COLOURS}] * 2) == [
        "Default rule · Serves: “Red” → “Red” to 20%, “green” to 30% and variation 3 to 50%"
    ]


def test_renumbered_variations_are_not_a_change_of_rule():
    flags = ({"variations": COLOURS[:2]}, {"variations": COLOURS[1:2]})
    old, new = {"fallthrough": {"variation": 1}}, {"fallthrough": {"variation": 0}}
    assert description(old, new | {"offVariation": 0}, flags=flags) == [
        "Served when off: the code's fallback value → “green”",
        "Removed variation “Red” (1 of 2): “#f00”",
    ]


@pytest.mark.parametrize(
    ("action", "old", "new", "lines"),
    [
        (
            "updateFlagVariations",
            {"variations": COLOURS[:1]},
            {"variations": [COLOURS[0] | {"value": "#e00"}, COLOURS[1]]},
            ["Variation “Red” · Value: “#f00” → “#e00”", "Added variation 2: “green”"],
        ),
        (
            "updateFlagVariations",
            {"variations": COLOURS[:1]},
            {"variations": [COLOURS[0] | {"name": "Rose"}]},
            ["Variation “Rose” · Name: “Red” → “Rose”"],
        ),
        ("updateTags", {"tags": []}, {"tags": ["eu"]}, ["Added 1 tag: eu"]),
        (
            "updateFlagDefaultVariations",
            {"defaults": {"onVariation": 0}},
            {"defaults": {"onVariation": 1}},
            ["Default when on, for new environments: true → false"],
        ),
        (
            "updateFlagCustomProperties",
            {"customProperties": {}},
            {"customProperties": {"token": {"value": ["FAKE-CANARY"]}}},
            ["Changed: custom properties"],
        ),
    ],
)
def test_the_whole_flag(action, old, new, lines):
    assert description({}, {}, flags=(old, new), action=action) == lines


@pytest.mark.parametrize(
    ("action", "lines"),
    [
        ("updateFallthrough", ["Changed: default rule"]),
        ("updateScheduledChanges", ["Schedule · Serve true", "Schedule · See the plan at [url]"]),
        ("createTriggers", []),
    ],
)
def test_an_entry_with_no_snapshots(action, lines):
    text = "* Serve `true`\n* See [the plan](https://example.com/a) at https://example.com/FAKE\n"
    entry = {"previousVersion": None, "currentVersion": None, "description": text}
    assert description({}, {}, action=action, **entry) == lines


@pytest.mark.parametrize(
    ("old", "new", "lines"),
    [
        ({}, {"included": ["ana"]}, ["Added 1 user to the segment: ana"]),
        (
            {"excludedContexts": [{"contextKind": "org", "values": ["x"]}]},
            {},
            ["Removed 1 org context from its exclusions: x"],
        ),
        (
            {"rules": [{"_id": "a", "clauses": [NORWAY]}]},
            {"rules": [{"_id": "a", "clauses": [NORWAY], "weight": 0}]},
            [RULE + "Rollout: 100% → 0%, where country is NO"],
        ),
        (
            {},
            {"rules": [{"clauses": [NORWAY], "weight": 25000, "rolloutContextKind": "org"}]},
            ["Added rule 1: includes 25% (by org key) where country is NO"],
        ),
        # A big segment's members are in neither snapshot.
        ({"unbounded": True}, {"unbounded": True}, ["Changed: included targets"]),
    ],
)
def test_a_segment(old, new, lines):
    edits = {"previousVersion": {"key": "beta-shoppers", **old}}
    edits["currentVersion"] = {"key": "beta-shoppers", **new}
    [event] = read("launchdarkly", edited("launchdarkly", "segment_updated", edits))
    assert event.description == lines
