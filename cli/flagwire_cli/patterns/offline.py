"""Matching as EventBridge does, for a local stack, which has no EventBridge to ask.

EventBridge sees only an event's leaves, each under its dotted path. So an empty list or an object
does not exist, a list of objects can be looked into, and `true` is not `1`. moto's matcher differs
in all three.
"""

import glob
import ipaddress
import operator
import re
from collections import defaultdict
from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import Any

from flagwire_cli.patterns.grammar import Pattern, as_list, is_number

Path = tuple[str, ...]
_COMPARISONS = {
    "=": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def matches(pattern: Pattern, envelope: dict[str, Any]) -> bool:
    """The pattern must have passed the checks in `grammar`."""
    leaves: defaultdict[str, list[Any]] = defaultdict(list)
    for path, leaf in _leaves(envelope, ()):
        leaves[".".join(path)].append(leaf)
    return _holds(pattern, (), leaves)


def _leaves(node: Any, path: Path) -> Iterator[tuple[Path, Any]]:
    if isinstance(node, dict):
        for name, child in node.items():
            yield from _leaves(child, (*path, name))
    elif isinstance(node, list):
        for member in node:
            yield from _leaves(member, path)
    else:
        yield path, node


def _holds(pattern: Pattern, path: Path, leaves: dict[str, list[Any]]) -> bool:
    for name, wanted in pattern.items():
        if name == "$or":
            is_met = any(_holds(branch, path, leaves) for branch in wanted)
        elif isinstance(wanted, dict):
            is_met = _holds(wanted, (*path, name), leaves)
        else:
            values = leaves.get(".".join((*path, name)), [])
            is_met = any(_is_met_by(choice, values) for choice in wanted)
        if not is_met:
            return False
    return True


def _is_met_by(choice: Any, values: list[Any]) -> bool:
    if isinstance(choice, dict) and "exists" in choice:
        return bool(values) is choice["exists"]
    return any(_admits(choice, value) for value in values)


def _admits(choice: Any, value: Any) -> bool:
    match choice:
        case {"anything-but": dict(negated)}:
            [(name, texts)] = negated.items()
            return not any(_admits({name: text}, value) for text in as_list(texts))
        case {"anything-but": excluded}:
            return not any(_admits(each, value) for each in as_list(excluded))
        case {"numeric": terms}:
            bounds = zip(terms[::2], terms[1::2], strict=True)
            return is_number(value) and all(_COMPARISONS[sign](value, n) for sign, n in bounds)
        case dict():
            return isinstance(value, str) and _admits_text(choice, value)
    return bool(value == choice) and is_number(value) == is_number(choice)


def _admits_text(choice: dict[str, Any], text: str) -> bool:
    [(name, argument)] = choice.items()
    if isinstance(argument, dict):
        # A prefix or a suffix, in either case.
        argument, text = argument["equals-ignore-case"].lower(), text.lower()
    match name:
        case "prefix":
            return text.startswith(argument)
        case "suffix":
            return text.endswith(argument)
        case "equals-ignore-case":
            return bool(text.lower() == argument.lower())
        case "wildcard":
            return fnmatchcase(text, _as_glob(argument))
    return _is_in_range(text, argument)


def _as_glob(wildcard: str) -> str:
    """Only `*` is special in a wildcard, and a backslash makes the next character plain."""
    pieces = re.findall(r"\\.|.", wildcard, re.DOTALL)
    return "".join("*" if piece == "*" else glob.escape(piece[-1]) for piece in pieces)


def _is_in_range(text: str, cidr: str) -> bool:
    try:
        return ipaddress.ip_address(text) in ipaddress.ip_network(cidr, strict=False)
    except ValueError:
        return False
