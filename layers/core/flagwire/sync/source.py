"""Where a connection is synced from: a token and a server, kept in SSM."""

import json
from collections.abc import Iterator
from typing import NamedTuple

from flagwire import vendors
from flagwire.runtime.aws import Aws
from flagwire.runtime.deadline import Deadline
from flagwire.storage import connections
from flagwire.sync.client import Client

FORMAT = 1


class Source(NamedTuple):
    # Random. A checkpoint with another id was left by an earlier source, and is ignored.
    id: str
    api_url: str
    authorization: str
    webhook_url: str
    account: str | None = None
    # The ids of the only projects to sync. Empty for all.
    projects: tuple[str, ...] = ()
    # Random, and new for each token. Empty in a source that release 1.1 stored.
    token_id: str = ""
    # True when someone runs `flagwire sync run`, and the function only checks that they keep up.
    is_synced_elsewhere: bool = False

    def __repr__(self) -> str:
        return f"Source({self.api_url})"

    def dump(self) -> str:
        return json.dumps({"format_version": FORMAT, **self._asdict()})

    @classmethod
    def parse(cls, value: str) -> "Source | None":
        try:
            stored = {"token_id": "", "is_synced_elsewhere": False} | json.loads(value)
            source = cls(*(stored[name] for name in cls._fields))
            return source._replace(projects=tuple(source.projects))
        except (ValueError, LookupError, TypeError):
            return None

    def api(self, vendor: str, deadline: Deadline) -> Client:
        headers = {**vendors.reader(vendor).headers, "Authorization": self.authorization}
        return Client(self.api_url, headers, deadline)

    def wants(self, project: str) -> bool:
        return not self.projects or project in self.projects


class StoredSource(NamedTuple):
    vendor: str
    # The connection's name.
    name: str
    # None where the parameter is malformed, or the vendor cannot be synced.
    source: Source | None

    @property
    def origin(self) -> str:
        return f"{self.vendor}/{self.name}"


def path(stack: str, *vendor_and_name: str) -> str:
    return connections.path(stack, "sync", *vendor_and_name)


def load(aws: Aws, stack: str) -> Iterator[StoredSource]:
    """The source of every connection that is synced."""
    for origin, value in connections.parameters(aws, path(stack), nested=True):
        vendor, _, name = origin.partition("/")
        source = Source.parse(value) if vendor in vendors.names_with_api() else None
        yield StoredSource(vendor, name, source)
