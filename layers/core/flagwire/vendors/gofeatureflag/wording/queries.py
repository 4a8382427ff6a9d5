"""A rule's query in words. It is text such as `email ew "@example.com"`, or JsonLogic.

Comparisons that are joined only by `and` are compared one by one. Any other query is one phrase.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from flagwire.model.excerpts import visible
from flagwire.vendor_kit import payload
from flagwire.vendor_kit.wording import Condition, Fallback, conditions, plain, setting
from flagwire.vendor_kit.wording.parts import Part

_OPERATORS = {
    **dict.fromkeys(("eq", "==", "in"), "is"),
    "===": "is exactly",
    "!==": "is not exactly",
    **dict.fromkeys(("ne", "!="), "is not"),
    **dict.fromkeys(("lt", "<"), "is less than"),
    **dict.fromkeys(("gt", ">"), "is more than"),
    **dict.fromkeys(("le", "<="), "is at most"),
    **dict.fromkeys(("ge", ">="), "is at least"),
    **dict.fromkeys(("co", "contains"), "contains"),
    **dict.fromkeys(("sw", "starts_with", "startswith"), "starts with"),
    **dict.fromkeys(("ew", "ends_with", "endswith"), "ends with"),
}
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"?|[=!<>]+|[()\[\],]|[^\s()\[\],"=!<>]+')
_PUNCTUATION = set("()[],")
# A comparison, or a word that stands between comparisons, such as `or` or a bracket.
Term = Condition | str


def say(query: Any) -> str:
    """The whole query, with every value. A list is bracketed, to keep its commas apart."""
    phrases, previous = [], "("
    for term in _terms(query):
        phrase = term if isinstance(term, str) else term.in_full()
        phrases.append(phrase if previous == "(" or phrase in (")", ",") else f" {phrase}")
        previous = phrase
    return visible("".join(phrases))


def briefly(query: Any) -> str:
    """The query, with long lists cut short where that leaves its meaning plain."""
    all_of = _all_of(query)
    return ", and ".join(map(str, all_of)) if all_of else say(query)


def _compare(old: Any, new: Any) -> Iterable[str]:
    was, now = _all_of(old), _all_of(new)
    if was is not None and now is not None:
        sides = ([[*each[:2], list(each.values)] for each in side] for side in (was, now))
        lines = conditions(lambda each: Condition(*each))(*sides)
        if lines and not any(isinstance(line, Fallback) for line in lines):
            return lines
    if old and new and say(old) == say(new):
        return ["Condition: written differently, though it reads the same"]
    return setting("Condition", say)(old, new)


QUERY = Part(_compare)


def _all_of(query: Any) -> list[Condition] | None:
    """The comparisons, if the query asks only that they all hold."""
    terms = _terms(query) if query else []
    comparisons = [term for term in terms[::2] if isinstance(term, Condition)]
    is_plain = all(term == "and" for term in terms[1::2]) and len(terms) == 2 * len(comparisons) - 1
    return comparisons if is_plain or not terms else None


@lru_cache(maxsize=2)  # A query can list thousands of keys, and each side is read several times.
def _terms(query: str) -> list[Term]:
    if query.lstrip().startswith("{"):
        return _logic(payload.parse(query.encode()))
    tokens, at = _TOKEN.findall(query), 0
    terms: list[Term] = []
    while at < len(tokens):
        term, at = _term(tokens, at)
        terms.append(term)
    return terms


def _term(tokens: list[str], at: int) -> tuple[Term, int]:
    """The term that starts at this token, and where the next one starts."""
    subject, operator, operand = (*tokens[at : at + 3], "", "")[:3]
    operator = operator.lower()
    if subject not in _PUNCTUATION:
        if operator == "pr":
            return Condition(subject, "is set"), at + 2
        if operator == "in" and operand == "[":
            end = tokens.index("]", at)
            values = [_literal(token) for token in tokens[at + 3 : end] if token != ","]
            return Condition(subject, "is", values or ["(no value)"]), end + 1
        if operator in _OPERATORS and operand and operand not in _PUNCTUATION:
            return Condition(subject, _OPERATORS[operator], [_literal(operand)]), at + 3
    return subject.lower() if subject in ("AND", "OR", "NOT") else subject, at + 1


def _literal(token: str) -> Any:
    """Text, a number or a boolean. Anything else, such as the version `1.2.0`, is as written."""
    if token.startswith('"') and "\\" not in token:
        return token.strip('"')
    try:
        value = payload.parse(token.encode())
    except payload.Unreadable:
        return token.strip('"')
    return value if isinstance(value, str | int | float) else token


def _logic(node: Any) -> list[Term]:
    """JsonLogic. An operation with no words of its own reads as a call: `sem_ver (a, b)`."""
    if isinstance(node, list):
        return ["(", *_joined(node, ","), ")"]
    if not isinstance(node, dict):
        return ["null" if node is None else f"“{node}”" if isinstance(node, str) else plain(node)]
    [(operator, operands)] = node.items()
    operands = operands if isinstance(operands, list) else [operands]
    if name := _variable(node):
        return [name]
    if operator in ("and", "or") and operands:
        return _joined(operands, operator)
    if comparison := _comparison(operator, operands):
        return [comparison]
    return ["not" if operator == "!" else operator, *_logic(operands)]


def _joined(nodes: list[Any], joiner: str) -> list[Term]:
    terms: list[Term] = []
    for node in nodes:
        inner = _logic(node)
        is_compound = joiner != "," and isinstance(node, dict) and node.keys() & {"and", "or"}
        terms += [joiner, "(", *inner, ")"] if is_compound else [joiner, *inner]
    return terms[1:]


def _comparison(operator: str, operands: list[Any]) -> Condition | None:
    """An attribute against fixed values, which is what nearly every query is made of."""
    if len(operands) != 2 or not (name := _variable(operands[0])):
        return None
    # With anything but a list, `in` looks for a substring.
    if (operator == "in") != isinstance(operands[1], list) or operator.lower() not in _OPERATORS:
        return None
    values = operands[1] if operator == "in" else operands[1:]
    if not values or not all(isinstance(value, str | int | float) for value in values):
        return None
    return Condition(name, _OPERATORS[operator.lower()], values)


def _variable(node: Any) -> str | None:
    name = node.get("var") if isinstance(node, dict) and len(node) == 1 else None
    return name if isinstance(name, str) else None
