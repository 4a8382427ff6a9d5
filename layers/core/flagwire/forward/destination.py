"""A place that events are forwarded to, and which of them it wants. It is kept in SSM."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from flagwire import destinations
from flagwire.destination_kit.kind import Address
from flagwire.model.event import Event
from flagwire.model.filter import Filter, Names
from flagwire.runtime.aws import Aws
from flagwire.storage import connections

FORMAT = 1


class Filters(NamedTuple):
    """A destination's `Filter` as it is stored. Commas were split before, so names are exact."""

    types: tuple[str, ...] = ("flag.*",)
    vendors: tuple[str, ...] = ()
    projects: tuple[str, ...] = ()
    environments: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()
    replayed: bool = False
    # Apart from `flags`, where a `*` that release 1.1 stored goes on meaning only itself.
    flag_patterns: tuple[str, ...] = ()

    @classmethod
    def of(cls, chosen: Filter, replayed: bool = False) -> "Filters":
        return cls(
            types=tuple(chosen.types) or cls().types,
            vendors=chosen.vendors.literal,
            projects=chosen.projects.literal,
            environments=chosen.environments.literal,
            flags=chosen.flags.literal,
            replayed=replayed,
            flag_patterns=chosen.flags.patterns,
        )

    def admit(self, event: Event) -> bool:
        chosen = Filter(
            types=self.types,
            vendors=Names(self.vendors),
            projects=Names(self.projects),
            environments=Names(self.environments),
            flags=Names(self.flags, self.flag_patterns),
        )
        is_wanted = self.replayed or not event.replayed
        # A destination that lists no type gets nothing, where a `Filter` would admit every type.
        return is_wanted and bool(self.types) and chosen.admits(event)


class Destination(NamedTuple):
    kind: str
    address: Address
    filters: Filters = Filters()

    def dump(self) -> str:
        """Release 1.1 ignores a key that it does not know, unless that is among the filters."""
        url, key, service = self.address
        filters = self.filters._asdict()
        stored = {"kind": self.kind, "url": url, "key": key, "filters": filters}
        if patterns := filters.pop("flag_patterns"):
            # Release 1.1 cannot match a pattern. It is shown no flag filter, so that after a
            # rollback it sends too much, which people notice, and hides no switch.
            stored["flags"] = {"keys": filters["flags"], "patterns": patterns}
            filters["flags"] = ()
        if service:
            stored["service"] = service
        return json.dumps({"format_version": FORMAT, **stored})

    @classmethod
    def parse(cls, value: str) -> "Destination | None":
        try:
            stored = json.loads(value)
            filters: dict[str, Any] = {
                name: tuple(each) if isinstance(each, list) else each
                for name, each in stored["filters"].items()
            }
            if flags := stored.get("flags"):
                filters.update(flags=tuple(flags["keys"]), flag_patterns=tuple(flags["patterns"]))
            address = Address(stored["url"], stored["key"], str(stored.get("service") or ""))
            found = cls(stored["kind"], address, Filters(**filters))
        except (ValueError, LookupError, TypeError, AttributeError):
            return None
        return found if found.kind in destinations.names() else None


def path(stack: str, *name: str) -> str:
    return connections.path(stack, "forward", *name)


def load(aws: Aws, stack: str) -> Iterator[tuple[str, Destination | None]]:
    """Each by name. None where the parameter is malformed."""
    for name, value in connections.parameters(aws, path(stack)):
        yield name, Destination.parse(value)
