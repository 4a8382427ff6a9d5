"""GrowthBook's conditions, which are queries in the style of MongoDB's, as JSON inside text.

Whatever is not understood raises, so that it is named as changed and not half said.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from flagwire.vendor_kit import wording as kit
from flagwire.vendor_kit.payload import parse
from flagwire.vendor_kit.wording import Condition, is_set, plain

_OPERATORS = {
    "$eq": "is",
    "$ne": "is not",
    "$lt": "is under",
    "$lte": "is at most",
    "$gt": "is over",
    "$gte": "is at least",
    "$veq": "is version",
    "$vne": "is not version",
    "$vlt": "is below version",
    "$vlte": "is at most version",
    "$vgt": "is above version",
    "$vgte": "is at least version",
    "$regex": "matches",
    "$regexi": "matches, ignoring case,",
    "$type": "is of type",
    "$size": "has length",
    "$inGroup": "is in saved group",
    "$notInGroup": "is not in saved group",
}
_LIST_OPERATORS = {
    "$in": "is",
    "$nin": "is not",
    "$ini": "is, ignoring case,",
    "$nini": "is not, ignoring case,",
}
_OPPOSITES = {
    "is": "is not",
    "matches": "does not match",
    "matches, ignoring case,": "does not match, ignoring case,",
    "includes": "does not include",
}
_GROUPS = {"$or": "any of", "$nor": "none of"}


def say(text: Any) -> str:
    """`country is SE, and age is over 17`. Empty if the condition lets everyone through."""
    return ", and ".join(map(str, _tests(_parsed(text))))


def compare(old: Any, new: Any) -> Iterable[str]:
    was, now = ([each._asdict() for each in _tests(_parsed(side))] for side in (old, new))
    return kit.conditions(lambda fields: Condition(*fields.values()))(was, now)


def _parsed(text: Any) -> Any:
    return parse(text.encode()) if text else {}


def _in_full(query: Any) -> str:
    """A query within another. The two are compared as one phrase, so nothing may be cut."""
    return ", and ".join(test.in_full() for test in _tests(query)) or "anything"


def _tests(query: Any) -> Iterator[Condition]:
    """The tests that must all pass."""
    for key, wanted in query.items():
        if key == "$and":
            for inner in wanted:
                yield from _tests(inner)
        elif key in _GROUPS:
            choices = "; ".join(map(_in_full, wanted)) or "no choices"
            yield Condition(_GROUPS[key], f"({choices})")
        elif key == "$not":
            yield Condition("not", f"({_in_full(wanted)})")
        elif key == "$savedGroups":
            groups = wanted if isinstance(wanted, list) else [wanted]
            yield from (Condition("the user", "is in saved group", [each]) for each in groups)
        elif key.startswith("$"):
            raise LookupError("an unknown operator")
        elif isinstance(wanted, dict) and wanted:
            yield from (_test(plain(key), *pair) for pair in wanted.items())
        else:
            yield _test(plain(key), "$eq", wanted)


def _test(attribute: str, operator: str, operand: Any) -> Condition:
    if operator == "$exists":
        return Condition(attribute, "is set" if is_set(operand) else "is not set")
    if operator in ("$eq", "$ne") and operand is None:
        return Condition(attribute, f"{_OPERATORS[operator]} null")
    if operator in _LIST_OPERATORS and isinstance(operand, list):
        remark = "" if operand else "(no values)"
        return Condition(attribute, _LIST_OPERATORS[operator], operand, remark)
    if operator == "$all" and isinstance(operand, list):
        each = (Condition(attribute, "includes", [value]).in_full() for value in operand)
        return Condition("all of", f"({'; '.join(each) or 'no values'})")
    if operator == "$elemMatch":
        [(inner, value)] = operand.items()
        return Condition(attribute, "includes", {"$eq": [value], "$in": value}[inner])
    if operator == "$not":
        [pair] = operand.items()
        test = _test(attribute, *pair)
        if opposite := _OPPOSITES.get(test.operator):
            return test._replace(operator=opposite)
        return Condition("not", f"({test.in_full()})")
    return Condition(attribute, _OPERATORS[operator], [operand])
