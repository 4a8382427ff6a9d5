"""DynamoDB's typed values, such as `{"S": "text"}`: their sizes, their order and their copies."""

from decimal import Decimal
from typing import Any

from tests.simulation.aws.errors import invalid

Value = dict[str, Any]
Item = dict[str, Value]


def size_of_item(item: Item) -> int:
    return sum(len(name.encode()) + size_of(value) for name, value in item.items())


def size_of(value: Value) -> int:
    """In bytes, as the limits count them. A value that is not well formed is refused."""
    match value:
        case {"S": str(text)}:
            return len(text.encode())
        case {"N": str(digits)}:
            return (len(digits) + 1) // 2 + 1
        case {"B": bytes(content)}:
            return len(content)
        case {"BOOL": bool()} | {"NULL": True}:
            return 1
        case {"M": dict(members)}:
            return 3 + len(members) + size_of_item(members)
        case {"L": list(members)}:
            return 3 + len(members) + sum(map(size_of, members))
    raise invalid(f"Supplied AttributeValue is not valid: {value!r:.80}")


def plain(value: Value) -> Any:
    """What the value is compared by."""
    [(kind, content)] = value.items()
    return Decimal(content) if kind == "N" else content


def are_equal(one: Value | None, other: Value | None) -> bool:
    return bool(one and other) and one.keys() == other.keys() and plain(one) == plain(other)


def can_be_ordered(one: Value | None, other: Value | None) -> bool:
    return bool(one and other) and one.keys() == other.keys() <= {"S", "N", "B"}


def copy_of(thing: Any) -> Any:
    if isinstance(thing, dict):
        return {name: copy_of(each) for name, each in thing.items()}
    return [copy_of(each) for each in thing] if isinstance(thing, list) else thing
