"""GrowthBook's conditions, which are queries in the style of MongoDB's, as JSON inside text.

Whatever is not understood raises, so that it is named as changed and not half said.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from flagwire.vendor_kit import wording as kit
from flagwire.vendor_kit.payload import parse
from flagwire.vendor_kit.wording import Condition, plain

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
    return _all_of(_parsed(text))


def compare(old: Any, new: Any) -> Iterable[str]:
    was, now = ([each._asdict() for each in _tests(_parsed(side))] for side in (old, new))
    return kit.conditions(lambda fields: Condition(*fields.values()))(was, now)


def _parsed(text: Any) -> Any:
    return parse(text.encode()) if text else {}


def _all_of(query: Any) -> str:
    return ", and ".join(map(str, _tests(query)))


def _tests(query: Any) -> Iterator[Condition]:
    """The tests that must all pass."""
    for key, wanted in query.items():
        if key == "$and":
            for inner in wanted:
                yield from _tests(inner)
        elif key in _GROUPS:
            choices = "; ".join(_all_of(inner) or "anything" for inner in wanted)
            yield Condition(_GROUPS[key], f"({choices})")
        elif key == "$not":
            yield Condition("not", f"({_all_of(wanted) or 'anything'})")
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
        return Condition(attribute, "is set" if operand else "is not set")
    if operator in ("$eq", "$ne") and operand is None:
        return Condition(attribute, f"{_OPERATORS[operator]} null")
    if operator in _LIST_OPERATORS and isinstance(operand, list):
        remark = "" if operand else "(no values)"
        return Condition(attribute, _LIST_OPERATORS[operator], operand, remark)
    if operator == "$all" and isinstance(operand, list):
        return Condition(attribute, f"includes {kit.listed(list(map(plain, operand)))}")
    if operator == "$elemMatch":
        [(inner, value)] = operand.items()
        return Condition(attribute, "includes", {"$eq": [value], "$in": value}[inner])
    if operator == "$not":
        [pair] = operand.items()
        test = _test(attribute, *pair)
        return test._replace(operator=_OPPOSITES[test.operator])
    return Condition(attribute, _OPERATORS[operator], [operand])
