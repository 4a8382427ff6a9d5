"""For each vendor with wording, model-written targeting that uses most of what the vendor has.

`body(old, new)` is a webhook in which the flag's targeting goes from one to the other.
"""

import json
from collections.abc import Callable
from typing import NamedTuple

from tests.support import payloads

MANY = [f"u{n}" for n in range(9)]
SOON, LATER = "2027-01-01T09:00:00Z", "2027-02-01T09:00:00Z"


class Sample(NamedTuple):
    targeting: dict
    body: Callable[[dict, dict], dict]


def _launchdarkly():
    def clause(attribute, op, values):
        return {"attribute": attribute, "op": op, "values": values, "negate": False}

    def rollout(weight):
        shares = [{"variation": 0, "weight": weight}, {"variation": 1, "weight": 100000 - weight}]
        return {"variations": shares, "contextKind": "user", "bucketBy": "key", "seed": 7}

    def body(old, new):
        flag = {"key": "k", "variations": [{"value": each} for each in ("a", "b", "c")]}
        before, after = (flag | {"environments": {"e": {"on": True} | s}} for s in (old, new))
        access = {"action": "updateRules", "resource": "proj/p:env/e:flag/k"}
        sides = {"previousVersion": before, "currentVersion": after}
        return {"kind": "flag", "accesses": [access], **sides}

    clauses = [clause("key", "in", MANY), clause("age", "greaterThan", [17])]
    targeting = {
        "fallthrough": {"rollout": rollout(10000)},
        "offVariation": 1,
        "prerequisites": [{"key": "base", "variation": 0}],
        "targets": [{"variation": 0, "values": ["ana", "bo"], "contextKind": "user"}],
        "contextTargets": [{"variation": 1, "values": ["acme"], "contextKind": "org"}],
        "rules": [
            {"_id": "a", "description": "beta", "clauses": clauses, "rollout": rollout(25000)},
            {"_id": "b", "clauses": [clause("plan", "in", ["1", "pro"])], "variation": 1},
        ],
    }
    return Sample(targeting, body)


def _unleash():
    def constraint(name, operator, **operand):
        options = {"inverted": False, "caseInsensitive": False}
        return {"contextName": name, "operator": operator, **operand, **options}

    def body(old, new):
        edit = {"type": "feature-strategy-update", "preData": old, "data": new}
        return payloads.toggle(1, True) | edit

    variant = {"weight": 500, "weightType": "variable", "stickiness": "default"}
    strategy = {
        "name": "flexibleRollout",
        "title": "Ramp",
        "disabled": False,
        "segments": [3, 4],
        "parameters": {"rollout": "25", "stickiness": "default", "groupId": "checkout"},
        "constraints": [
            constraint("userId", "NOT_IN", values=MANY),
            constraint("age", "NUM_GT", value="17"),
        ],
        "variants": [
            variant | {"name": "blue", "payload": {"type": "string", "value": "navy"}},
            variant | {"name": "green"},
        ],
    }
    return Sample(strategy, body)


def _flagsmith():
    def body(old, new):
        document = payloads.edited("flagsmith", "flag_updated_multivariate")
        for name, side in (("previous_state", old), ("new_state", new)):
            document["data"][name]["multivariate_feature_state_values"] = [
                {
                    "multivariate_feature_option": {"id": id_, "value": side.get(f"value {id_}")},
                    "percentage_allocation": side.get(f"share {id_}"),
                }
                for id_ in (1, 2)
            ]
        return document

    return Sample({"value 1": "wide", "share 1": 30, "value 2": 2, "share 2": 20}, body)


def _growthbook():
    def flag(config):
        """Conditions travel as text."""

        def encoded(node):
            if isinstance(node, list):
                return list(map(encoded, node))
            if not isinstance(node, dict):
                return node
            return {k: json.dumps(v) if k == "condition" else encoded(v) for k, v in node.items()}

        environments = {"production": {"enabled": True} | encoded(config)}
        return {"id": "f", "valueType": "string", "environments": environments}

    def body(old, new):
        data = {"object": flag(new), "previous_attributes": flag(old)}
        return {"event": "feature.updated", "data": data}

    either = [{"key": {"$in": MANY}}, {"tags": {"$all": ["a", "b"]}, "plan": {"$exists": True}}]
    rollout = {
        "id": "a",
        "type": "rollout",
        "description": "beta",
        "enabled": True,
        "value": "new",
        "coverage": 0.25,
        "hashAttribute": "team",
        "condition": {"$or": either, "age": {"$gte": 18, "$not": {"$gt": 65}}},
        "savedGroupTargeting": [{"matchType": "none", "savedGroups": list(MANY)}],
        "prerequisites": [{"id": "base", "condition": {"value": True}}],
        "scheduleRules": [{"enabled": True, "timestamp": SOON}],
    }
    arms = [{"value": "old", "weight": 0.5}, {"value": "new", "weight": 0.5}]
    experiment = {"id": "b", "type": "experiment", "trackingKey": "k", "value": arms}
    return Sample({"rules": [rollout, experiment]}, body)


def _posthog():
    def body(old, new):
        change = {"field": "filters", "before": old, "after": new}
        edits = {"event.properties.detail.changes": [change]}
        return payloads.edited("posthog", "targeting-change", edits)

    properties = [
        {"key": "email", "type": "person", "operator": "is_not", "value": MANY},
        {"key": "age", "type": "person", "operator": "between", "value": [18, 65]},
        {"key": "id", "type": "cohort", "operator": "not_in", "value": 8},
    ]
    variants = [{"key": key, "rollout_percentage": 50} for key in ("blue", "green")]
    filters = {
        "groups": [
            {"properties": properties, "rollout_percentage": 25, "variant": "blue"},
            {"properties": [], "rollout_percentage": 5},
        ],
        "multivariate": {"variants": variants},
        "payloads": {"blue": "1"},
        "holdout": {"id": 1, "exclusion_percentage": 5},
    }
    return Sample(filters, body)


def _gofeatureflag():
    def flag(targeting):
        """A query is given here as its words, so that each can be changed."""
        rules = targeting.get("targeting")
        if isinstance(rules, list):
            rules = [
                rule | {"query": _joined(rule["query"])} if "query" in _fields(rule) else rule
                for rule in rules
            ]
        return targeting | {"variations": {"on": True, "off": False}, "targeting": rules}

    def body(old, new):
        return {"flags": {"updated": {"f": {"old_value": flag(old), "new_value": flag(new)}}}}

    progressive = {
        "initial": {"variation": "off", "percentage": 5, "date": SOON},
        "end": {"variation": "on", "percentage": 90, "date": LATER},
    }
    targeting = {
        "defaultRule": {"percentage": {"on": 10, "off": 90}},
        "bucketingKey": "team",
        "experimentation": {"start": SOON, "end": LATER},
        "targeting": [
            {"name": "a", "query": ["age", "ge", 18, "and", "plan", "pr"], "variation": "on"},
            {"query": ["a", "eq", 1, "or", "b", "lt", 2], "progressiveRollout": progressive},
        ],
        "scheduledRollout": [
            {"date": SOON, "disable": True, "targeting": [{"name": "a", "variation": "off"}]}
        ],
    }
    return Sample(targeting, body)


def _split():
    def body(old, new):
        was, now = (
            "\n\n".join(f"{heading}:\n{_joined(words)}" for heading, words in side.items())
            for side in (old, new)
        )
        return {"name": "f", "type": "Split", "definition": now, "previous": {"definition": was}}

    definition = {
        "default treatment": "off",
        "whitelist in on": ["[", "ana,", "bo", "]"],
        "configuration in on": "1",
        "traffic allocations": ["80%", "in Split"],
        "targeting rules": ["if plan", "is not", "pro", "then split", "25%:on", "75%:off"],
        "default rule": ["10%:on", "90%:off"],
    }
    return Sample(definition, body)


def _fields(value):
    return value if isinstance(value, dict) else {}


def _joined(words):
    return " ".join(map(str, words)) if isinstance(words, list) else str(words)


SAMPLES = {
    "flagsmith": _flagsmith(),
    "gofeatureflag": _gofeatureflag(),
    "growthbook": _growthbook(),
    "launchdarkly": _launchdarkly(),
    "posthog": _posthog(),
    "split": _split(),
    "unleash": _unleash(),
}
