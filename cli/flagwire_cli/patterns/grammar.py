"""What EventBridge accepts as a pattern. Each check raises ValueError, and names the field.

The rules are those of AWS's guide and of its open-source matcher, Event Ruler.
"""

import ipaddress
import json
import re
from collections.abc import Callable, Iterator
from math import prod
from typing import Any

Pattern = dict[str, Any]
MAX_CHARACTERS = 4096
MAX_OR_COMBINATIONS = 1000
# AWS does not publish its measure of a wildcard's complexity. It is known to refuse six.
MAX_WILDCARDS = 5
_TEXT_OPERATORS = ("equals-ignore-case", "prefix", "suffix", "wildcard")


def text_of(pattern: Any) -> str:
    return json.dumps(pattern, separators=(",", ":"), ensure_ascii=False)


def check_shape(pattern: Any) -> None:
    """Check all but what is given to each operator."""
    if len(text_of(pattern)) > MAX_CHARACTERS:
        raise ValueError(f"it is longer than EventBridge's {MAX_CHARACTERS:,} characters")
    _check_object(pattern, "")


def _check_object(node: Any, path: str) -> None:
    if not isinstance(node, dict) or not node:
        raise ValueError(f"{path or 'it'} must be an object that names at least one field")
    for name, wanted in node.items():
        inner = f"{path}.{name}" if path else name
        if name == "$or":
            if not isinstance(wanted, list) or len(wanted) < 2:
                raise ValueError(f"{inner} must list at least two patterns")
            for branch in wanted:
                _check_object(branch, path)
        elif isinstance(wanted, dict):
            _check_object(wanted, inner)
        elif not isinstance(wanted, list):
            raise ValueError(f"{inner} must be a list of values, such as [{json.dumps(wanted)}]")
        elif not wanted:
            raise ValueError(f"{inner} must be a list of values, and cannot be empty")
        elif not all(map(_is_value_or_operator, wanted)):
            raise ValueError(
                f"{inner} can list only values, and objects with one of {', '.join(_CHECKS)}"
            )


def _is_value_or_operator(wanted: Any) -> bool:
    if isinstance(wanted, dict):
        return len(wanted) == 1 and next(iter(wanted)) in _CHECKS
    return not isinstance(wanted, list)


def check_operators(pattern: Pattern) -> None:
    """Check what is given to each operator, in a pattern whose shape is right.

    Only a local stack needs this. For a deployed one, EventBridge itself is asked.
    """
    or_sizes = []
    for path, wanted in _lists(pattern, ()):
        if path[-1] == "$or":
            or_sizes.append(len(wanted))
            continue
        for operation in (each for each in wanted if isinstance(each, dict)):
            [(operator, argument)] = operation.items()
            if needed := _CHECKS[operator](argument):
                raise ValueError(
                    f"in {'.'.join(path)}, {operator} has the wrong kind of value,"
                    f" {text_of(argument)}: it takes {needed}"
                )
    if prod(or_sizes) > MAX_OR_COMBINATIONS:
        raise ValueError(f"its $or lists make more than {MAX_OR_COMBINATIONS:,} combinations")


def _lists(node: Pattern, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], list[Any]]]:
    """Each list in the pattern with its path, among them each `$or` and the lists within it."""
    for name, wanted in node.items():
        if isinstance(wanted, dict):
            yield from _lists(wanted, (*path, name))
            continue
        yield (*path, name), wanted
        if name == "$or":
            for branch in wanted:
                yield from _lists(branch, path)


def lists_null(pattern: Pattern) -> bool:
    return any(None in wanted for _, wanted in _lists(pattern, ()))


def is_number(value: Any) -> bool:
    """Python takes `True` for the number 1, and JSON does not."""
    return isinstance(value, int | float) and not isinstance(value, bool)


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


# Each of these returns None for a good argument, or else what the operator takes.


def _anything_but(argument: Any) -> str | None:
    if isinstance(argument, dict):
        return _negated_operator(argument)
    values = as_list(argument)
    if values and (all(isinstance(each, str) for each in values) or all(map(is_number, values))):
        return None
    return "a text, a number, or a list of only one of those, and never null, true or false"


def _negated_operator(argument: dict[str, Any]) -> str | None:
    if len(argument) != 1 or next(iter(argument)) not in _TEXT_OPERATORS:
        return f"only one operator, of {', '.join(_TEXT_OPERATORS)}"
    [(operator, inner)] = argument.items()
    texts = as_list(inner)
    if not texts or not all(isinstance(each, str) for each in texts):
        return f"{operator} with a text or a list of texts"
    if operator in ("prefix", "suffix") and "" in texts:
        return f"a {operator} that is not empty"
    if operator == "wildcard":
        return next(filter(None, map(_wildcard, texts)), None)
    return None


def _cidr(argument: Any) -> str | None:
    needed = "a range of addresses, such as 10.0.0.0/24"
    if not isinstance(argument, str) or not argument.partition("/")[2].isdigit():
        return needed
    try:
        ipaddress.ip_network(argument, strict=False)
    except ValueError:
        return needed
    return None


def _one_text(argument: Any) -> str | None:
    return None if isinstance(argument, str) else "one text. For several, repeat the operator"


def _exists(argument: Any) -> str | None:
    return None if isinstance(argument, bool) else "true or false, without quotes"


def _numeric(argument: Any) -> str | None:
    match argument:
        case ["=" | "<" | "<=" | ">" | ">=", number] if is_number(number):
            return None
        case [">" | ">=", low, "<" | "<=", high] if is_number(low) and is_number(high):
            return None if low < high else "a range whose bottom is less than its top"
    return 'a comparison such as [">", 0], or a range such as [">", 0, "<=", 5]'


def _prefix_or_suffix(argument: Any) -> str | None:
    if isinstance(argument, dict) and argument.keys() == {"equals-ignore-case"}:
        return _one_text(argument["equals-ignore-case"])
    return _one_text(argument)


def _wildcard(argument: Any) -> str | None:
    if not isinstance(argument, str):
        return _one_text(argument)
    unescaped = re.sub(r"\\[\\*]", "_", argument)
    if "\\" in unescaped:
        return "a backslash only before * or another backslash"
    if "**" in unescaped:
        return "no two * in a row"
    if unescaped.count("*") > MAX_WILDCARDS:
        return f"at most {MAX_WILDCARDS} of *, or it is too complex"
    return None


_CHECKS: dict[str, Callable[[Any], str | None]] = {
    "anything-but": _anything_but,
    "cidr": _cidr,
    "equals-ignore-case": _one_text,
    "exists": _exists,
    "numeric": _numeric,
    "prefix": _prefix_or_suffix,
    "suffix": _prefix_or_suffix,
    "wildcard": _wildcard,
}
OPERATORS = tuple(_CHECKS)
