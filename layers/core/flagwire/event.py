"""The event: the `detail` that rules match and the table stores."""

from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

EventType = Literal[
    "flag.enabled",
    "flag.disabled",
    "flag.updated",
    "flag.created",
    "flag.archived",
    "flag.restored",
    "flag.deleted",
    "flag.overridden",
    "segment.created",
    "segment.updated",
    "segment.deleted",
    "environment.created",
    "environment.updated",
    "environment.deleted",
    "project.created",
    "project.updated",
    "project.deleted",
    "member.created",
    "member.updated",
    "member.deleted",
    "api_key.rotated",
    "code_reference.added",
    "code_reference.removed",
    "identity.evaluated",
    "webhook.ping",
    "audit.recorded",
]
Aspect = Literal["enabled", "value", "targeting", "metadata"]
Stamp = Annotated[str, Field(json_schema_extra={"format": "date-time"})]

# Whole-second vendor clocks tie often. Within one instant a flag is made first and deleted last.
_RANK = {"flag.created": 0, "flag.deleted": 2}


class Part(BaseModel):
    model_config = ConfigDict(
        frozen=True, defer_build=True, json_schema_serialization_defaults_required=True
    )


class Resource(Part):
    """What changed. `key` keeps the vendor's letter case."""

    kind: str | None = None
    key: str | None = None
    name: str | None = None


class Override(Part):
    """Whom an override applies to."""

    kind: Literal["segment", "identity"]
    key: str | None = None


class Actor(Part):
    """Who made the change. A machine is a token, an app or a trigger."""

    kind: Literal["user", "machine"] | None = None
    email: str | None = None
    name: str | None = None


class Snapshot(Part):
    """One side of a change. `targeting` is in the vendor's own terms."""

    enabled: bool | None = None
    value: Any = None
    targeting: dict[str, Any] | None = None


class VendorIds(Part):
    """The vendor's own identifiers, unchanged but for numbers becoming text."""

    event: str | None = None
    account: str | None = None
    project: str | None = None
    environment: str | None = None
    resource: str | None = None


class Event(Part):
    """One change at a feature-flag vendor. Every key is always present; unknown is null."""

    schema_version: Literal[1] = 1
    id: str
    type: EventType
    vendor: str
    connection: str
    vendor_event: str | None
    occurred_at: Stamp
    vendor_time: Stamp | None
    received_at: Stamp
    project: str | None
    environment: str | None
    resource: Resource
    override: Override | None
    actor: Actor | None
    changes: list[Aspect]
    before: Snapshot | None
    after: Snapshot | None
    summary: str
    comment: str | None
    url: str | None
    vendor_ids: VendorIds
    late: bool = False
    replayed: bool = False
    truncated: bool = False

    @cached_property
    def detail(self) -> str:
        """The event as JSON, exactly as it is stored and published."""
        return self.model_dump_json()

    def but(self, **fields: Any) -> "Event":
        """A copy with these fields changed. `model_copy` would carry the old `detail` along."""
        return Event(**{name: getattr(self, name) for name in Event.model_fields} | fields)

    @property
    def order(self) -> str:
        """Sorts events as text, the same way whatever order they arrived in."""
        return f"{self.occurred_at}#{_RANK.get(self.type, 1)}#{self.id}"
