"""Evaluating one request's expressions against items."""

import operator
from itertools import pairwise
from typing import Any

from lark import Tree

from tests.simulation.aws import values
from tests.simulation.aws.errors import invalid
from tests.simulation.aws.grammar import PLACEHOLDER, parse
from tests.simulation.aws.values import Item, Value

Path = list[str | int]
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_KINDS = {
    "ConditionExpression": "condition",
    "KeyConditionExpression": "condition",
    "FilterExpression": "condition",
    "UpdateExpression": "update",
    "ProjectionExpression": "projection",
}


class Expressions:
    def __init__(self, request: dict[str, Any]) -> None:
        texts = {name: request[name] for name in _KINDS if name in request}
        self._trees = {name: parse(_KINDS[name], text) for name, text in texts.items()}
        self._names = request.get("ExpressionAttributeNames", {})
        self._values = request.get("ExpressionAttributeValues", {})
        if {} in (request.get(f"ExpressionAttribute{each}") for each in ("Names", "Values")):
            raise invalid("ExpressionAttributeNames and Values must not be empty")
        used = set(PLACEHOLDER.findall(" ".join(texts.values())))
        if odd := used ^ {*self._names, *self._values}:
            raise invalid(f"Placeholders are unused or undefined: {sorted(odd)}")

    def allows(self, which: str, item: Item) -> bool:
        """Whether the item meets the condition of that name. It does if there is none."""
        return which not in self._trees or self._holds(self._trees[which], item)

    def partition(self, attribute: str) -> Value:
        """The value that the key condition gives to the partition key."""
        whole = self._trees["KeyConditionExpression"]
        for test in whole.children if whole.data == "both" else [whole]:
            if test.data == "compare":
                left, comparator, right = test.children
                if comparator == "=" and self._path(left) == [attribute]:
                    return self._value(right, {})
        raise invalid(f"Query condition missed key schema element: {attribute}")

    def projected(self, item: Item) -> Item:
        if "ProjectionExpression" not in self._trees:
            return item
        result: Value = {"M": {}}
        for path in map(self._path, self._trees["ProjectionExpression"].children):
            if (found := _at(item, path)) is not None:
                place = result
                for name in path[:-1]:
                    place = place["M"].setdefault(name, {"M": {}})
                place["M"][path[-1]] = found
        return result["M"]

    def updated(self, item: Item) -> Item:
        """Every right-hand side is read from the item as it was."""
        result, paths = values.copy_of(item), []
        clauses = self._trees["UpdateExpression"].children
        if len({clause.data for clause in clauses}) < len(clauses):
            raise invalid("A section can only be used once in an update expression")
        for clause in clauses:
            for action in clause.children:
                if clause.data == "set_clause":
                    target, source = action.children
                    path, value = self._path(target), self._required(source, item)
                else:
                    path, value = self._path(action), None
                paths.append(path)
                _put(result, path, value)
        for shorter, longer in pairwise(sorted(paths, key=lambda path: list(map(str, path)))):
            if longer[: len(shorter)] == shorter:
                raise invalid("Two document paths overlap with each other")
        return result

    def _holds(self, tree: Tree, item: Item) -> bool:
        match tree.data, tree.children:
            case "both", [left, right]:
                return self._holds(left, item) and self._holds(right, item)
            case "either", [left, right]:
                return self._holds(left, item) or self._holds(right, item)
            case "negated", [inner]:
                return not self._holds(inner, item)
            case "compare", [left, comparator, right]:
                return _compare(self._value(left, item), comparator, self._value(right, item))
        subject, *others = (self._value(each, item) for each in tree.children)
        match tree.data, others:
            case "exists", []:
                return subject is not None
            case "is_missing", []:
                return subject is None
            case "between", [low, high]:
                if _compare(low, ">", high):
                    raise invalid("The BETWEEN operator requires its bounds in order")
                return _compare(low, "<=", subject) and _compare(subject, "<=", high)
            case "begins_with", [prefix]:
                is_alike = values.can_be_ordered(subject, prefix)
                return is_alike and values.plain(subject).startswith(values.plain(prefix))
        return any(values.are_equal(subject, each) for each in others)

    def _value(self, tree: Tree, item: Item) -> Value | None:
        match tree.data, tree.children:
            case "value", [placeholder]:
                return self._values[placeholder]
            case "path", _:
                return _at(item, self._path(tree))
            case "size", [path]:
                found = self._value(path, item)
                return found and {"N": str(len(values.plain(found)))}
            case "if_not_exists", [path, fallback]:
                return self._value(path, item) or self._value(fallback, item)
        left, right = (self._required(each, item) for each in tree.children)
        kind = "L" if tree.data == "list_append" else "N"
        if kind not in left or kind not in right:
            raise invalid("An operand in the update expression has an incorrect data type")
        combine = operator.sub if tree.data == "minus" else operator.add
        result = combine(values.plain(left), values.plain(right))
        return {kind: result if kind == "L" else str(result)}

    def _required(self, tree: Tree, item: Item) -> Value:
        if (found := self._value(tree, item)) is None:
            raise invalid("The expression refers to an attribute that does not exist in the item")
        return values.copy_of(found)

    def _path(self, tree: Tree) -> Path:
        return [
            int(part) if part.type == "INDEX" else self._names.get(part.value, part.value)
            for part in tree.children
        ]


def _compare(left: Value | None, comparator: str, right: Value | None) -> bool:
    if comparator == "=":
        return values.are_equal(left, right)
    if comparator == "<>":
        return not values.are_equal(left, right)
    if not values.can_be_ordered(left, right):
        return False
    return _ORDERINGS[comparator](values.plain(left), values.plain(right))


def _at(item: Item, path: Path) -> Value | None:
    found: Value | None = {"M": item}
    for part in path:
        if isinstance(part, int):
            members = found.get("L", [])
            found = members[part] if part < len(members) else None
        else:
            found = found.get("M", {}).get(part)
        if found is None:
            return None
    return found


def _put(item: Item, path: Path, value: Value | None) -> None:
    """None removes what is there."""
    parent, last = _at(item, path[:-1]) or {}, path[-1]
    if isinstance(last, int) and "L" in parent:
        parent["L"][last : last + 1] = [] if value is None else [value]
    elif isinstance(last, int) or "M" not in parent:
        raise invalid("The document path provided in the update expression is invalid for update")
    elif value is None:
        parent["M"].pop(last, None)
    else:
        parent["M"][last] = value
