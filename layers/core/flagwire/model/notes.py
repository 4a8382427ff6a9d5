"""What a vendor's message tells us about state, beyond the fields of its event."""

import json
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple, Self

from flagwire.model.text import digest

# Notes share a table item with their event, and a flag's state is one item too.
MAX_ENVIRONMENTS = 250
_MAX_KEY_LENGTH = 128


class Seen(NamedTuple):
    """A flag's state in one environment. `value` is as `values.Kept.as_list` gives."""

    environment_id: str
    environment: str | None
    enabled: bool | None
    value: list[Any] | None = None


class Notes(NamedTuple):
    """Stored beside an event, so that recovery draws the same conclusions. Never published."""

    # The state in each environment, where the event itself is about none of them.
    seen: tuple[Seen, ...] = ()
    # On or off in other environments, by id. It is only a hint, as they did not change.
    glimpses: tuple[tuple[str, bool], ...] = ()
    # For a creation that a comparison found: when the vendor says the flag was made.
    born: str | None = None
    # The flag, or every flag in the event's environment, is now off everywhere.
    all_off: bool = False
    # The flag or environment is gone, although the event's type does not say so.
    gone: bool = False
    # The flag moved to the event's project, which may be none.
    moved: bool = False
    # None when `before` can be trusted. Else a fingerprint of `before`, or "" if there is none.
    claimed: str | None = None
    # A digest of the flag's whole definition, from a sender that may report it any number of times.
    version: str | None = None
    # The vendor may report this switch again, under another name and a slightly different time.
    may_echo: bool = False
    # The vendor's own count of its events, where that is truer than its clock.
    sequence: int | None = None
    # The event's place in its request, which orders the changes of one instant in one batch.
    position: int = 0
    # Tells one replica from another, where each reports the same change.
    sender: str | None = None
    # For a comparison: when its difference was first seen, by the vendor's clock.
    read_stamp: str | None = None

    def dump(self) -> str:
        """The fields that release 1.1 has. After a rollback, it would fail on any other."""
        fields = zip(_RELEASED_FIELDS, self, strict=False)
        return json.dumps({k: v for k, v in fields if v != self._field_defaults[k]})

    def dump_newer(self) -> str | None:
        """The other fields, if any is set."""
        if self.sender is None and self.read_stamp is None:
            return None
        return json.dumps({"sender": self.sender, "read_stamp": self.read_stamp})

    @classmethod
    def parse(cls, text: str, newer: str = "{}") -> Self:
        stored = json.loads(text) | json.loads(newer)
        fields = {name: value for name, value in stored.items() if name in cls._fields}
        fields["seen"] = tuple(Seen(*each) for each in fields.get("seen", ()))
        fields["glimpses"] = tuple(map(tuple, fields.get("glimpses", ())))
        return cls(**fields)


_RELEASED_FIELDS = Notes._fields[: Notes._fields.index("sender")]


def glimpses(states: Iterable[tuple[str, bool | None]]) -> tuple[tuple[str, bool], ...]:
    known = ((key, on) for key, on in states if on is not None and len(key) <= _MAX_KEY_LENGTH)
    return tuple(islice(known, MAX_ENVIRONMENTS))


def fingerprint(enabled: bool | None, value: Any) -> str:
    return digest(enabled, value)[:12]
