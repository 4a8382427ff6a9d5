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
    policy = [as_object(statement) for statement in statements]

    def matches(effect: str, access: dict[str, Any]) -> bool | None:
        of_effect = (statement for statement in policy if statement.get("effect") == effect)
        return _any(_applies(statement, access, is_critical) for statement in of_effect)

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
    """Whether a statement covers both the action and the resource of an access."""
    if not _covers_action(statement, as_text(access.get("action")) or ""):
        return False
    resource = _parts(as_text(access.get("resource")) or "")
    # `notResources` stands for every other resource of the same kind.
    excluded = _patterns(statement, "notResources")
    patterns = map(_parts, excluded or _patterns(statement, "resources"))
    of_kind = [pattern for pattern in patterns if _kinds(pattern) == _kinds(resource)]
    if not of_kind:
        return False
    is_named = _any(_all(_conditions(pattern, resource, is_critical)) for pattern in of_kind)
    if excluded and is_named is not None:
        return not is_named
    return is_named


def _covers_action(statement: dict[str, Any], action: str) -> bool:
    if excluded := _patterns(statement, "notActions"):
        return not any(fnmatchcase(action, pattern) for pattern in excluded)
    return any(fnmatchcase(action, pattern) for pattern in _patterns(statement, "actions"))


def _conditions(
    pattern: list[_Part], resource: list[_Part], is_critical: IsCritical
) -> Iterator[bool | None]:
    """Whether the resource meets each key and each selector of a pattern of its kind."""
    for wanted, actual in zip(pattern, resource, strict=True):
        if actual.key == "*":
            # `env/*` in an entry stands for every environment, and a pattern may name only some.
            yield True if wanted.key == "*" and not wanted.selectors else None
            continue
        yield fnmatchcase(actual.key, wanted.key)
        for selector in wanted.selectors:
            wants_critical = _wants_critical(wanted, selector)
            if _is_tag(selector):
                yield any(fnmatchcase(tag, selector) for tag in filter(_is_tag, actual.selectors))
            elif selector in actual.selectors:
                yield True
            elif wants_critical is None:
                yield None
            else:
                critical = is_critical(resource[0].key, actual.key)
                yield None if critical is None else critical == wants_critical


def _wants_critical(part: _Part, selector: str) -> bool | None:
    """What an environment's `{critical:…}` selector asks for. None for any other selector."""
    return _CRITICAL.get(selector.replace(" ", "")) if part.kind == "env" else None


def _is_tag(selector: str) -> bool:
    return ":" not in selector and "{" not in selector


def _any(matches: Iterable[bool | None]) -> bool | None:
    """`any`, where None means "perhaps"."""
    is_in_doubt = False
    for match in matches:
        if match:
            return True
        is_in_doubt = is_in_doubt or match is None
    return None if is_in_doubt else False


def _all(matches: Iterable[bool | None]) -> bool | None:
    """`all`, where None means "perhaps"."""
    is_in_doubt = False
    for match in matches:
        if match is None:
            is_in_doubt = True
        elif not match:
            return False
    return None if is_in_doubt else True


def _patterns(statement: dict[str, Any], name: str) -> list[str]:
    return [pattern for pattern in as_list(statement.get(name)) if isinstance(pattern, str)]


def _parts(specifier: str) -> list[_Part]:
    parts = []
    for text in _PART_BREAK.split(specifier):
        name, *selectors = re.split("[;,]", text)
        kind, _, key = name.partition("/")
        stripped = [selector.strip() for selector in selectors if selector.strip()]
        parts.append(_Part(kind, key, stripped))
    return parts


def _kinds(parts: list[_Part]) -> list[str]:
    return [part.kind for part in parts]
