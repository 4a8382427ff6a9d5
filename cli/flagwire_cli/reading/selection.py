"""Which events or flags a command is about."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from flagwire.model.event import Event
from flagwire.model.times import stamp
from flagwire.state.flag_rows import FlagState
from flagwire.storage.events import CHANGES, LANES

_UNSEARCHED = {"schema_version", "occurred_at", "vendor_time", "received_at"}


class Place(NamedTuple):
    """A filter by vendor, project and environment. None matches any."""

    vendor: str | None = None
    project: str | None = None
    environment: str | None = None

    def holds(self, thing: Event | FlagState) -> bool:
        return all(want in (None, getattr(thing, name)) for name, want in self._asdict().items())


class Selection(NamedTuple):
    place: Place = Place()
    since: datetime | None = None
    until: datetime | None = None
    types: frozenset[str] = frozenset()
    flag: str | None = None
    actor: str | None = None
    # Words that must each be somewhere in the event's values.
    search: str | None = None

    @property
    def lanes(self) -> tuple[str, ...]:
        """The lanes to read. Evaluations can far outnumber changes, so they must be asked for."""
        return LANES if "identity.evaluated" in self.types else (CHANGES,)

    def holds(self, event: Event) -> bool:
        return (
            self.place.holds(event)
            and (not self.since or event.occurred_at >= stamp(self.since))
            and (not self.until or event.occurred_at <= stamp(self.until))
            and (not self.types or event.type in self.types)
            and (not self.flag or (event.resource.kind, event.resource.key) == ("flag", self.flag))
            and (not self.actor or _is_by(event, self.actor))
            and (not self.search or _mentions(event, self.search))
        )


def _is_by(event: Event, actor: str) -> bool:
    """Whether `actor` is part of the address or the name of whoever made the change."""
    names = (event.actor.email, event.actor.name) if event.actor else ()
    return any(actor.casefold() in (name or "").casefold() for name in names)


def _mentions(event: Event, search: str) -> bool:
    text = "\n".join(_values(event.model_dump(exclude=_UNSEARCHED))).casefold()
    return all(word in text for word in search.casefold().split())


def _values(node: object) -> Iterator[str]:
    """Every string and number in a JSON document, as text."""
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _values(child)
    elif node is not None and not isinstance(node, bool):
        yield str(node)
