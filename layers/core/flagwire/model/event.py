"""The event: the `detail` that rules match and the table stores."""

from collections.abc import Collection
from functools import cached_property
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field

from flagwire.model.notes import Notes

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
Via = Literal["webhook", "audit_log", "comparison"]
Teller = Literal["comparison", "connection"]
Stamp = Annotated[str, Field(json_schema_extra={"format": "date-time"})]

# Whole-second vendor clocks tie often. Within one instant a flag is made first and deleted last.
_RANK = {"flag.created": 0, "flag.deleted": 2}
_ASPECTS = get_args(Aspect)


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
    via: Via = "webhook"
    live_in: list[str] | None = None
    description: list[str] = Field(default_factory=list)
    already_told: Teller | None = None

    @cached_property
    def detail(self) -> str:
        """The event as JSON, exactly as it is stored and published."""
        return self.model_dump_json()

    @cached_property
    def notes(self) -> Notes:
        """Stored beside the event, and never published. See `noted`."""
        return Notes()

    def noted(self, notes: Notes) -> "Event":
        """Attach notes to an event that was just made."""
        vars(self)["notes"] = notes
        return self

    def but(self, **fields: Any) -> "Event":
        """A copy with these fields changed. `model_copy` would carry the old `detail` along."""
        own = {name: getattr(self, name) for name in Event.model_fields}
        return Event(**own | fields).noted(self.notes)

    @cached_property
    def order(self) -> str:
        """Sorts events as text: by time, step in the flag's life, sequence number and arrival."""
        notes = self.notes
        # Format 1 had no tie-break, and `~` sorts this one after its ids.
        count = "" if notes.sequence is None else f"n{notes.sequence:012d}~"
        if self.via == "comparison":
            count = "z~"  # What it found had happened by then, so it is last within its instant.
        tie = f"~{count}{self.received_at}{notes.position:05d}"
        return f"{self.occurred_at}#{_RANK.get(self.type, 1)}#{tie}#{self.id}"

    @property
    def is_timed_by_arrival(self) -> bool:
        return self.occurred_at == self.received_at != self.vendor_time

    @property
    def is_undated(self) -> bool:
        """With neither an id nor a time, the same change made twice has the same body."""
        return self.via == "webhook" and self.vendor_time is None and self.vendor_ids.event is None

    @staticmethod
    def listed(changes: Collection[Aspect]) -> list[Aspect]:
        return [aspect for aspect in _ASPECTS if aspect in changes]


def tie_break_in(order: str) -> Notes:
    """The notes that an event's order was made from, since the indexes hold only the order."""
    parts = order.split("#")
    if len(parts) < 4:
        return Notes()
    count = parts[2].split("~")[1]
    sequence = int(count[1:]) if count.startswith("n") else None
    return Notes(sequence=sequence, position=int(parts[2].rpartition("Z")[2]))
