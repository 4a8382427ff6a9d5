"""Which audit entries a webhook's policy sends."""

import re
from fnmatch import fnmatchcase
from typing import Any

from flagwire.payload import as_list, as_object, as_text

# What a webhook with no policy is sent.
DEFAULT = [{"effect": "allow", "actions": ["*"], "resources": ["proj/*:env/production:flag/*"]}]
# A statement can name only one kind of resource.
EVERYTHING_READ = [
    {"effect": "allow", "actions": ["*"], "resources": [resource]}
    for resource in (
        *("proj/*:env/*:flag/*", "proj/*:env/*:segment/*", "proj/*:env/*:sdk-key/*"),
        *("proj/*:env/*", "proj/*", "member/*"),
    )
]
_PART_BREAK = re.compile(r":(?=[a-z-]+/)")


def allows(statements: list[Any], accesses: list[dict[str, Any]]) -> bool:
    """Whether any of an entry's accesses is allowed by one statement and denied by none."""
    policy = [as_object(each) for each in statements]
    return any(
        {statement.get("effect") for statement in policy if _applies(statement, access)}
        == {"allow"}
        for access in accesses
    )


def _applies(statement: dict[str, Any], access: dict[str, Any]) -> bool:
    action, resource = (as_text(access.get(name)) or "" for name in ("action", "resource"))

    def patterns(name: str) -> list[str]:
        return [each for each in as_list(statement.get(name)) if isinstance(each, str)]

    if others := patterns("notActions"):
        is_action = not any(fnmatchcase(action, each) for each in others)
    else:
        is_action = any(fnmatchcase(action, each) for each in patterns("actions"))
    if others := patterns("notResources"):
        # It stands for every other resource of the same kind.
        is_of_kind = any(_kinds(each) == _kinds(resource) for each in others)
        return is_action and is_of_kind and not any(_matches(each, resource) for each in others)
    return is_action and any(_matches(each, resource) for each in patterns("resources"))


def _matches(pattern: str, resource: str) -> bool:
    if _kinds(pattern) != _kinds(resource):
        return False
    for wanted, part in zip(_PART_BREAK.split(pattern), _PART_BREAK.split(resource), strict=True):
        (name, _, tags), (own_name, _, own_tags) = wanted.partition(";"), part.partition(";")
        # `env/*` in an entry stands for every environment.
        if not (fnmatchcase(own_name, name) or own_name.endswith("/*")):
            return False
        for tag in filter(None, tags.split(",")):
            if not any(fnmatchcase(own, tag) for own in own_tags.split(",")):
                return False
    return True


def _kinds(specifier: str) -> list[str]:
    return [part.partition("/")[0] for part in _PART_BREAK.split(specifier)]
