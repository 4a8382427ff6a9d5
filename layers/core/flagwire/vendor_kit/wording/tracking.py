"""Remembers which fields a vendor's function has read, so that the kit can name the others."""

from collections.abc import ItemsView, ValuesView
from typing import Any


class Tracked(dict[str, Any]):
    """A JSON object that notes each field that is read from it, at any depth."""

    def __init__(self, source: dict[str, Any]) -> None:
        super().__init__(source)
        self.source = source
        self.read: dict[str, Any] = {}
        self.ignored: set[str] = set()
        self.is_read_whole = False

    def __getitem__(self, key: str) -> Any:
        if key not in self.read:
            self.read[key] = tracked(self.source[key])
        return self.read[key]

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key in self.source else default

    def items(self) -> ItemsView[str, Any]:  # type: ignore[override]
        return {key: self[key] for key in self.source}.items()

    def values(self) -> ValuesView[Any]:  # type: ignore[override]
        return {key: self[key] for key in self.source}.values()


def tracked(value: Any) -> Any:
    if isinstance(value, dict):
        return Tracked(value)
    if isinstance(value, list):
        return [tracked(item) for item in value]
    return value


def ignore(value: Any, *keys: str) -> None:
    """Declare fields that mean nothing to a reader, such as ids that the vendor makes up."""
    if isinstance(value, Tracked):
        value.ignored.update(keys)


def whole(value: Any) -> Any:
    """The plain value, handed to something that accounts for all of it."""
    if isinstance(value, Tracked):
        value.is_read_whole = True
        return value.source
    if isinstance(value, list):
        return [whole(item) for item in value]
    if isinstance(value, dict):
        return {key: whole(item) for key, item in value.items()}
    return value


def unread(value: Any) -> Any:
    """What was neither read nor ignored, in the value's own shape. None if there is nothing."""
    if isinstance(value, list):
        items = [unread(item) for item in value]
        return [item or {} for item in items] if any(items) else None
    if not isinstance(value, Tracked) or value.is_read_whole:
        return None
    rest = {
        key: unread(value.read[key]) if key in value.read else field
        for key, field in value.source.items()
        if key not in value.ignored
    }
    return {key: field for key, field in rest.items() if not is_empty(field)} or None


def unread_in_both(old: Any, new: Any) -> tuple[Any, Any]:
    """`unread` of two sides, in a form in which they can be compared.

    A field that was read on one side only is kept on both, or it would seem to have come or gone.
    """
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        pairs = list(map(unread_in_both, old, new))
        return [was for was, _ in pairs], [now for _, now in pairs]
    are_objects = isinstance(old, Tracked) and isinstance(new, Tracked)
    if not are_objects or old.is_read_whole or new.is_read_whole:
        was, now = unread(old), unread(new)
        nothing = type(was or now or {})()
        return was or nothing, now or nothing
    was, now = {}, {}
    for key in old.source | new.source:
        if key in old.ignored or key in new.ignored:
            continue
        if all(key in side.read or is_empty(side.source.get(key)) for side in (old, new)):
            was[key], now[key] = unread_in_both(old.read.get(key), new.read.get(key))
        else:
            was[key], now[key] = old.source.get(key), new.source.get(key)
    return was, now


def meant(value: Any) -> Any:
    """The plain value without its ignored fields, or those that are empty."""
    if isinstance(value, list):
        return [meant(item) for item in value]
    if not isinstance(value, Tracked):
        return value
    return {
        key: meant(value.read[key]) if key in value.read else field
        for key, field in value.source.items()
        if key not in value.ignored and not is_empty(field)
    }


def is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, str | list | dict) and not value)
