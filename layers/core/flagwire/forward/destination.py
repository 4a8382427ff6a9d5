"""A place that events are forwarded to, and which of them it wants. It is kept in SSM."""

import json
from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from flagwire import destinations
from flagwire.destination_kit.kind import Address
from flagwire.model.event import Event
from flagwire.runtime.aws import Aws
from flagwire.storage import connections

FORMAT = 1


class Filters(NamedTuple):
    """An event must pass each of them. One that is empty lets everything through."""

    types: tuple[str, ...] = ("flag.*",)
    vendors: tuple[str, ...] = ()
    projects: tuple[str, ...] = ()
    environments: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()
    replayed: bool = False

    def admit(self, event: Event) -> bool:
        flag = event.resource.key if event.resource.kind == "flag" else None
        exact = ((self.vendors, event.vendor), (self.projects, event.project), (self.flags, flag))
        return (
            any(fnmatchcase(event.type, pattern) for pattern in self.types)
            and all(not wanted or value in wanted for wanted, value in exact)
            # A project-wide change bears on every environment.
            and (not self.environments or event.environment in (None, *self.environments))
            and (self.replayed or not event.replayed)
        )


class Destination(NamedTuple):
    kind: str
    address: Address
    filters: Filters = Filters()

    def dump(self) -> str:
        """Release 1.1 ignores a key that it does not know, unless that is among the filters."""
        url, key, service = self.address
        stored = {"kind": self.kind, "url": url, "key": key, "filters": self.filters._asdict()}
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
