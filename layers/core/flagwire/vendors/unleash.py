"""Unleash sends one stored event per request, with a fixed Authorization header.

https://docs.getunleash.io/integrate/webhook
"""

from collections.abc import Iterator
from typing import Any

from pydantic import Field

from flagwire.change import Change, Message, Named, Vendor, signed_as
from flagwire.event import Actor, Aspect, EventType, Snapshot
from flagwire.payload import ABSENT, Fields, Object, Text, Time, Unreadable, parse_object, pick
from flagwire.signatures import HeaderToken
from flagwire.times import stamp

SCHEME = HeaderToken(header="authorization")


class StoredEvent(Fields):
    id: Text = None
    type: Text = None
    time: Time = Field(None, alias="createdAt")
    author: Text = Field(None, alias="createdBy")
    author_id: Text = Field(None, alias="createdByUserId")
    flag: Text = Field(None, alias="featureName")
    project: Text = None
    environment: Text = None
    before: Object = Field(ABSENT, alias="preData")
    after: Object = Field(ABSENT, alias="data")


SWITCHES = {"feature-environment-enabled": True, "feature-environment-disabled": False}
LIFECYCLE: dict[str, EventType] = {
    "feature-created": "flag.created",
    "feature-archived": "flag.archived",
    "feature-revived": "flag.restored",
    "feature-deleted": "flag.deleted",
}
UPDATES: dict[str, Aspect] = {
    **dict.fromkeys((
        "feature-strategy-add", "feature-strategy-update", "feature-strategy-remove",
        "feature-variants-updated", "feature-environment-variants-updated",
    ), "targeting"),
    **dict.fromkeys((
        "feature-metadata-updated", "feature-project-change", "feature-tagged", "feature-untagged",
        "feature-stale-on", "feature-stale-off", "feature-potentially-stale-on",
        "feature-completed",
    ), "metadata"),
}  # fmt: skip
STRATEGY = ("id", "name", "title", "disabled", "constraints", "parameters", "variants", "segments")
SYSTEM_USER = "-1337"


def translate(message: Message) -> Iterator[Change]:
    document = parse_object(message.body)
    event = StoredEvent.model_validate(document)
    if not event.type:
        raise Unreadable("the body has no type: leave Unleash's body template empty")
    name = event.type.lower()
    is_system = event.author_id == SYSTEM_USER
    change = Change(
        "flag.updated",
        # Ids restart when a database is restored or replaced, and nothing names the database.
        identity=[event.id, event.time and stamp(event.time)] if event.id else document,
        vendor_event=event.type,
        event_id=event.id,
        time=event.time,
        project=Named(event.project),
        environment=Named(event.environment),
        kind="flag",
        resource=Named(event.flag),
        actor=Actor(kind="machine", name=event.author) if is_system else signed_as(event.author),
    )
    if name in SWITCHES:
        type_: EventType = "flag.enabled" if SWITCHES[name] else "flag.disabled"
        yield change._replace(
            type=type_, changes=["enabled"], after=Snapshot(enabled=SWITCHES[name])
        )
    elif name in LIFECYCLE:
        yield change._replace(type=LIFECYCLE[name])
    elif UPDATES.get(name) == "targeting":
        before, after = _targeting(name, event.before), _targeting(name, event.after)
        yield change._replace(changes=["targeting"], before=before, after=after)
    elif name.startswith("feature-"):
        yield change._replace(changes=[UPDATES[name]] if name in UPDATES else [])
    else:
        # A change request can name a flag without changing it.
        kind = "flag" if event.flag else None
        yield change._replace(type="audit.recorded", kind=kind, wording=event.type)


def _targeting(name: str, data: dict[str, Any]) -> Snapshot | None:
    if not data:
        return None
    is_strategy = name.startswith("feature-strategy-")
    targeting = {"strategy": pick(data, STRATEGY)} if is_strategy else pick(data, ("variants",))
    return Snapshot(targeting=targeting)


VENDOR = Vendor("unleash", SCHEME, translate)
