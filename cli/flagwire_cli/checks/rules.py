"""The rules on the bus: the user's, and the stack's own, which feeds forwarding.

All is worked out from ListRules, which every release's operator policy allows.
"""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from botocore.exceptions import BotoCoreError, ClientError

from flagwire.storage.bus import SOURCE
from flagwire_cli.checks.finding import Finding
from flagwire_cli.console.terminal import count
from flagwire_cli.deployment import forwarding
from flagwire_cli.deployment.stack import LOCAL_PRINTING_RULE, Stack
from flagwire_cli.problem import Problem

Rule = Mapping[str, Any]

# CloudFormation names a rule by its stack, its id in the template and a random ending.
_FORWARDING_NAME = re.compile(r"(?P<stack>.+)-ForwardRule-[A-Za-z0-9]+")
_FORWARDING_PATTERN = {
    "source": [SOURCE],
    "detail-type": [{"anything-but": ["identity.evaluated"]}],
}
# A rule's name is at most 64 characters. Near that, the stack's name in it may have been cut short.
_CROWDED_NAME_LENGTH = 63


def check(stack: Stack) -> Iterator[Finding]:
    bus = stack.settings.bus
    pages = stack.aws.events.get_paginator("list_rules").paginate(EventBusName=bus)
    rules: list[Rule] = [rule for page in pages for rule in page["Rules"]]
    enabled = [rule for rule in rules if _is_users_rule(stack, rule) and _is_enabled(rule)]
    if enabled:
        yield Finding("ok", "bus", f"{bus} has {count(len(enabled), 'enabled rule')} of yours")
    else:
        text = f"{bus} has no enabled rule of yours for flagwire's events"
        yield Finding("note", "bus", text, "see docs/rules.md")
    if forwarding.OUTPUT in stack.outputs:
        forwarding_rules = [rule for rule in rules if _is_forwarding_rule(stack, rule)]
        yield from _check_forwarding(stack, forwarding_rules)


def _check_forwarding(stack: Stack, forwarding_rules: list[Rule]) -> Iterator[Finding]:
    if any(_is_enabled(rule) for rule in forwarding_rules):
        return
    bus = stack.settings.bus
    if forwarding_rules:
        name = forwarding_rules[0]["Name"]
        text = f"the stack's rule {name} is disabled"
        fix = f"`aws events enable-rule --event-bus-name {bus} --name {name}`"
    else:
        text = f"the stack's rule is missing from {bus}"
        fix = "deploying does not bring it back: see docs/forwarding-delivery.md#the-rule"
    if _may_have_destinations(stack):
        yield Finding("problem", "forwarding", f"{text}, so nothing is forwarded", fix)
    else:
        yield Finding("note", "forwarding", f"{text}, but there is no destination yet", fix)


def _may_have_destinations(stack: Stack) -> bool:
    try:
        return bool(forwarding.overview(stack)["destinations"])
    except (Problem, BotoCoreError, ClientError):
        # The check of the destinations says why they cannot be listed.
        return True


def _is_enabled(rule: Rule) -> bool:
    return bool(rule["State"] != "DISABLED")


def _is_forwarding_rule(stack: Stack, rule: Rule) -> bool:
    """Whether this is the forwarding rule of this very stack."""
    if arn := stack.outputs.get("ForwardRuleArn"):
        return bool(rule["Arn"] == arn)
    named = _FORWARDING_NAME.fullmatch(rule["Name"])
    if named is None:
        return False
    if len(rule["Name"]) >= _CROWDED_NAME_LENGTH:
        return stack.settings.stack.startswith(named["stack"])
    return stack.settings.stack == named["stack"]


def _is_users_rule(stack: Stack, rule: Rule) -> bool:
    """Whether this rule may take our events to a target that the user chose."""
    # A schedule has no pattern, and a managed rule is an AWS service's, such as an archive's.
    if not rule.get("EventPattern") or rule.get("ManagedBy"):
        return False
    if _is_forwarding_rule(stack, rule) or (stack.is_local and rule["Name"] == LOCAL_PRINTING_RULE):
        return False
    pattern = json.loads(rule["EventPattern"])
    if _FORWARDING_NAME.fullmatch(rule["Name"]) and pattern == _FORWARDING_PATTERN:
        return False  # Another flagwire stack's, on a shared bus.
    # An operator such as `prefix` is taken to match.
    sources = pattern.get("source", [SOURCE])
    return any(source == SOURCE or isinstance(source, dict) for source in sources)
