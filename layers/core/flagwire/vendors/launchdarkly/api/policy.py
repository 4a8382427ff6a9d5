"""Which audit entries a webhook's policy sends.

Some selectors, such as `view:checkout`, cannot be judged from an entry. A match is therefore True,
False or None for "perhaps", and an entry that is perhaps sent counts as sent. At worst that
publishes a real change which the webhook would have left out. The other way would hide one.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from flagwire.vendor_kit.payload import as_list, as_object, as_text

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
_CRITICAL = {"{critical:true}": True, "{critical:false}": False}

# Takes the keys of a project and an environment. None when it is not known.
IsCritical = Callable[[str, str], bool | None]


class _Part(NamedTuple):
    """One level of a specifier. `env/live;eu,{critical:true}` has two selectors, one a tag."""

    kind: str
    key: str
    selectors: list[str]


def allows(
    statements: list[Any],
    accesses: list[dict[str, Any]],
    is_critical: IsCritical = lambda project, environment: None,
) -> bool:
    """Whether any of an entry's accesses may be allowed, and is not certainly denied."""
    policy = [as_object(each) for each in statements]

    def matches(effect: str, access: dict[str, Any]) -> bool | None:
        of_effect = (each for each in policy if each.get("effect") == effect)
        return _any(_applies(each, access, is_critical) for each in of_effect)

    return any(
        matches("allow", access) is not False and matches("deny", access) is not True
        for access in accesses
    )


def unjudged(statements: list[Any]) -> Iterator[str]:
    """The selectors that neither an entry nor the list of environments can settle."""
    for statement in map(as_object, statements):
        for pattern in (*_patterns(statement, "resources"), *_patterns(statement, "notResources")):
            for part in _parts(pattern):
                for selector in part.selectors:
                    if not _is_tag(selector) and _wants_critical(part, selector) is None:
                        yield selector


def _applies(
    statement: dict[str, Any], access: dict[str, Any], is_critical: IsCritical
) -> bool | None:
    action = as_text(access.get("action")) or ""
    if others := _patterns(statement, "notActions"):
        is_action = not any(fnmatchcase(action, each) for each in others)
    else:
        is_action = any(fnmatchcase(action, each) for each in _patterns(statement, "actions"))
    resource = _parts(as_text(access.get("resource")) or "")
    # `notResources` stands for every other resource of the same kind.
    excluded = _patterns(statement, "notResources")
    patterns = map(_parts, excluded or _patterns(statement, "resources"))
    of_kind = [each for each in patterns if _kinds(each) == _kinds(resource)]
    if not (is_action and of_kind):
        return False
    is_named = _any(_all(_conditions(each, resource, is_critical)) for each in of_kind)
    if excluded and is_named is not None:
        return not is_named
    return is_named


def _conditions(
    pattern: list[_Part], resource: list[_Part], is_critical: IsCritical
) -> Iterator[bool | None]:
    """Whether the resource meets each key and each selector of a pattern of its kind."""
    for wanted, own in zip(pattern, resource, strict=True):
        if own.key == "*":
            # `env/*` in an entry stands for every environment, and a pattern may name only some.
            yield True if wanted.key == "*" and not wanted.selectors else None
            continue
        yield fnmatchcase(own.key, wanted.key)
        for selector in wanted.selectors:
            wants_critical = _wants_critical(wanted, selector)
            if _is_tag(selector):
                yield any(fnmatchcase(tag, selector) for tag in filter(_is_tag, own.selectors))
            elif selector in own.selectors:
                yield True
            elif wants_critical is None:
                yield None
            else:
                critical = is_critical(resource[0].key, own.key)
                yield None if critical is None else critical == wants_critical


def _wants_critical(part: _Part, selector: str) -> bool | None:
    """None for any selector but an environment's `critical`."""
    return _CRITICAL.get(selector.replace(" ", "")) if part.kind == "env" else None


def _is_tag(selector: str) -> bool:
    return ":" not in selector and "{" not in selector


def _any(matches: Iterable[bool | None]) -> bool | None:
    is_in_doubt = False
    for match in matches:
        if match:
            return True
        is_in_doubt = is_in_doubt or match is None
    return None if is_in_doubt else False


def _all(matches: Iterable[bool | None]) -> bool | None:
    is_any_missed = _any(None if match is None else not match for match in matches)
    return None if is_any_missed is None else not is_any_missed


def _patterns(statement: dict[str, Any], name: str) -> list[str]:
    return [each for each in as_list(statement.get(name)) if isinstance(each, str)]


def _parts(specifier: str) -> list[_Part]:
    parts = []
    for text in _PART_BREAK.split(specifier):
        name, *selectors = re.split("[;,]", text)
        kind, _, key = name.partition("/")
        parts.append(_Part(kind, key, [each.strip() for each in selectors if each.strip()]))
    return parts


def _kinds(parts: list[_Part]) -> list[str]:
    return [part.kind for part in parts]
