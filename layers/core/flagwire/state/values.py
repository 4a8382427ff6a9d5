"""A flag's value as its state holds it: whole if it is small, and else by its digest."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

from flagwire.model.change import same
from flagwire.model.text import digest

# One item holds all of a flag's environments, so a larger value stays in its event.
MAX_VALUE_LENGTH = 512

_dump = json.JSONEncoder(separators=(",", ":")).encode


class InEvent(NamedTuple):
    """Stands for a value that is too large for the state: read it from this event."""

    id: str
    # Of the value. Where no event has it, this finds it among `large_values`.
    digest: str | None = None


# Reads a value that is too large for the state.
ValueOf = Callable[[InEvent], Any]


class Kept(NamedTuple):
    small: Any = None
    is_large: bool = False
    # None for a large value that even its event could not hold.
    digest: str | None = None

    @property
    def is_known(self) -> bool:
        return not self.is_large or self.digest is not None

    def equals(self, other: "Kept") -> bool:
        return same(self.as_list(), other.as_list())

    def as_list(self) -> list[Any]:
        """The form in which it is stored, in a flag's state and in an event's notes."""
        if not self.is_large:
            return [self.small]
        return [None, self.digest] if self.digest else []

    @classmethod
    def from_list(cls, stored: list[Any]) -> "Kept":
        if len(stored) == 1:
            return cls(stored[0])
        return cls(is_large=True, digest=stored[1] if stored else None)


TOO_LARGE = Kept(is_large=True)


def keep(value: Any) -> Kept:
    if len(_dump(value)) <= MAX_VALUE_LENGTH:
        return Kept(value)
    return Kept(is_large=True, digest=digest(value))
