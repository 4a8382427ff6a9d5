"""Which events or flags a command is about."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from flagwire.model.event import Event
from flagwire.model.filter import Filter, Names
from flagwire.model.times import stamp
from flagwire.state.flag_rows import FlagState
from flagwire.storage.events import CHANGES, LANES

EVALUATIONS = frozenset({"identity.evaluated"})
_UNSEARCHED = {"schema_version", "occurred_at", "vendor_time", "received_at"}

# What a field may be: several names, one name, or None for no filter.
Wanted = Names | str | None


def names(wanted: Wanted) -> Names:
    if isinstance(wanted, Names):
        return wanted
    return Names((wanted,)) if wanted else Names()


class Place(NamedTuple):
    """A filter by vendor, project and environment. `options.place_options` makes one from text."""

    vendor: Wanted = None
    project: Wanted = None
    environment: Wanted = None

    @property
    def filter(self) -> Filter:
        return Filter((), names(self.vendor), names(self.project), names(self.environment))

    def holds(self, thing: Event | FlagState) -> bool:
        """What is project-wide is held whatever the environment."""
        return self.filter.admits_place(thing.vendor, thing.project, thing.environment)


class Selection(NamedTuple):
    place: Place = Place()
    since: datetime | None = None
    until: datetime | None = None
    types: frozenset[str] = frozenset()
    flag: Wanted = None
    actor: str | None = None
    # Words that must each be somewhere in the event's values.
    search: str | None = None
    # Where a time was taken in a way that may surprise whoever typed it.
    notes: tuple[str, ...] = ()

    @property
    def filter(self) -> Filter:
        return self.place.filter._replace(types=self.types, flags=names(self.flag))

    @property
    def lanes(self) -> tuple[str, ...]:
        """The lanes to read. Evaluations can far outnumber changes, so they must be asked for."""
        return LANES if "identity.evaluated" in self.types else (CHANGES,)

    def holds(self, event: Event) -> bool:
        return (
            self.filter.admits(event)
            and (not self.since or event.occurred_at >= stamp(self.since))
            and (not self.until or event.occurred_at <= stamp(self.until))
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
