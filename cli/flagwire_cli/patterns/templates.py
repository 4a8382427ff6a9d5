"""Finding the pattern in a file that holds more: a template, part of one, or AWS's answer."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from flagwire_cli.problem import Problem

# CloudFormation's and the AWS CLI's name for a pattern, SAM's, and the Serverless Framework's.
_PATTERN_KEYS = ("EventPattern", "Pattern", "pattern")
# Below these, such a key is an event's field, a filter on a queue or a stream, or a user's name.
_NOT_SEARCHED = {"detail", "$or", "FilterCriteria", "Variables", "environment", "Tags", "Metadata"}
# Keys that say nothing of which rule is meant.
_STRUCTURE = {"Resources", "Properties", "Events", "Rules", "functions", "events", "eventBridge"}
_RULE_TYPES = ("AWS::Events::Rule", "EventBridgeRule", "CloudWatchEvent")


class Rule(NamedTuple):
    # The keys that lead to it, such as ("Consumer", "SwitchedOff"). Empty for a bare pattern.
    names: tuple[str, ...]
    # As it is written: an object or JSON text, perhaps with `Ref` and the like in it.
    pattern: Any
    # It is a whole rule, and names no bus or the default one.
    is_on_default_bus: bool = False

    @property
    def name(self) -> str:
        return ".".join(self.names)


def choose(document: Any, name: str | None, file: str) -> Rule:
    """The document's only rule, or the one with this name. `file` is for messages."""
    is_template = isinstance(document, dict) and isinstance(document.get("Resources"), dict)
    rules = list(_rules(document["Resources"] if is_template else document, ()))
    if not rules and (is_template or name):
        raise Problem(f"{file} holds no rule with an EventPattern or a Pattern")
    if not rules:
        return Rule((), document)
    chosen = rules
    if name:
        exact = [rule for rule in rules if rule.name == name]
        chosen = exact or [rule for rule in rules if name in rule.names]
    if len(chosen) == 1:
        return chosen[0]
    names = [rule.name for rule in chosen or rules if rule.name]
    what = f"{len(chosen)} rules" if chosen else f"no rule named {name}"
    if len(set(names)) < len(chosen or rules):
        raise Problem(f"{file} holds {what}: copy the one to try into a file of its own")
    example = json.dumps(f"{file}#{names[0]}", ensure_ascii=False)
    raise Problem(f"{file} holds {what}: choose from {', '.join(names)}, as in --pattern {example}")


def _rules(node: Any, names: tuple[str, ...], type_: Any = None) -> Iterator[Rule]:
    """`type_` is the `Type` of the resource or the SAM event whose properties these are."""
    if isinstance(node, list):
        for number, member in enumerate(node, 1):
            own_name = member.get("Name") if isinstance(member, dict) else None
            yield from _rules(member, (*names, str(own_name or number)))
    elif isinstance(node, dict):
        for key, child in node.items():
            if key in _PATTERN_KEYS and isinstance(child, dict | str):
                bus = node.get("EventBusName", "default" if type_ in _RULE_TYPES else None)
                yield Rule(names, child, is_on_default_bus=bus == "default")
            elif key not in _NOT_SEARCHED:
                inner = names if key in _STRUCTURE else (*names, key)
                yield from _rules(child, inner, node.get("Type"))
