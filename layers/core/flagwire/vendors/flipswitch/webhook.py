"""Flipswitch sends one typed event per request. A change to rules has a before and an after.

https://docs.flipswitch.io/docs/webhooks
"""

from collections.abc import Iterator
from typing import Any

from pydantic import Field

from flagwire.model.change import Change, Message, Named, differ_outside, differences, flag_type
from flagwire.model.event import Aspect, EventType, Snapshot
from flagwire.signatures import Hmac
from flagwire.vendor_kit.payload import (
    ABSENT,
    Fields,
    Object,
    Text,
    Time,
    Unreadable,
    as_switch,
    parse_object,
    pick,
)
from flagwire.vendor_kit.vendor import Vendor

SCHEME = Hmac(
    header="x-flipswitch-signature",
    prefix="sha256=",
    preamble="{timestamp}:",
    timestamp_header="x-flipswitch-timestamp",
)


class Thing(Fields):
    """An organisation, a project, an environment, a flag or a segment."""

    id: Text = None
    key: Text = None
    name: Text = None

    def named(self) -> Named:
        return Named(self.key, self.name, self.id)


class Payload(Fields):
    org: Thing = ABSENT
    project: Thing = ABSENT
    environment: Thing = ABSENT
    flag: Thing = ABSENT
    segment: Thing = ABSENT
    before: Object = ABSENT
    after: Object = ABSENT


class Envelope(Fields):
    id: Text = Field(None, alias="eventId")
    type: Text = Field(None, alias="eventType")
    time: Time = Field(None, alias="occurredAt")
    payload: Payload = ABSENT


TYPES: dict[str, EventType] = {
    "flag.created": "flag.created",
    "flag.deleted": "flag.deleted",
    "flag.archived": "flag.archived",
    "flag.restored": "flag.restored",
    "environment.created": "environment.created",
    "environment.updated": "environment.updated",
    "environment.deleted": "environment.deleted",
    "segment.created": "segment.created",
    "segment.updated": "segment.updated",
    "segment.deleted": "segment.deleted",
    "project.updated": "project.updated",
    "apikey.rotated": "api_key.rotated",
    "webhook.ping": "webhook.ping",
}
# Only `enabled` is documented. A change to any other field counts, but only these are copied.
TARGETING = (
    "rules", "conditions", "targets", "segments", "rollout", "variants", "defaultVariant",
    "offVariant",
)  # fmt: skip
NOT_TARGETING = {"enabled", "value", "id", "salt", "version", "createdAt", "updatedAt"}
NOT_SEGMENT_TARGETING = NOT_TARGETING | {"key", "name", "description"}


def translate(message: Message) -> Iterator[Change]:
    document = parse_object(message.body)
    envelope = Envelope.model_validate(document)
    if not envelope.type:
        raise Unreadable("the body has no eventType")
    name, payload = envelope.type.lower(), envelope.payload
    kind = name.partition(".")[0].replace("apikey", "api_key")
    type_ = TYPES.get(name, "flag.updated" if kind == "flag" else "audit.recorded")
    subjects = {
        "flag": payload.flag,
        "segment": payload.segment,
        "environment": payload.environment,
        "project": payload.project,
    }
    change = Change(
        type_,
        identity=envelope.id or (None if type_ == "webhook.ping" else document),
        vendor_event=envelope.type,
        event_id=envelope.id,
        time=envelope.time,
        account=payload.org.id,
        project=payload.project.named(),
        environment=payload.environment.named(),
        kind=kind,
        resource=subjects[kind].named() if kind in subjects else Named(),
        wording=envelope.type if type_ == "audit.recorded" else None,
    )
    if name in ("flag.updated", "environment.updated", "project.updated"):
        yield change._replace(changes=["metadata"])
    elif type_ == "flag.updated" or kind == "segment":
        yield _with_rules(change, payload, is_new=name == "flag.rules.created")
    else:
        yield change


def _with_rules(change: Change, payload: Payload, *, is_new: bool) -> Change:
    """Complete a change to a flag's or a segment's rules, from the payload's before and after."""
    before, after = _snapshot(payload.before), _snapshot(payload.after)
    changes: set[Aspect] = differences(before, after)
    is_segment = change.kind == "segment"
    not_targeting = NOT_SEGMENT_TARGETING if is_segment else NOT_TARGETING
    if before and after and differ_outside(payload.before, payload.after, not_targeting):
        changes.add("targeting")
    if is_segment:
        return change._replace(changes=changes, before=before, after=after)
    # A flag with no rules is off. So its first rules are a switch only if they are enabled.
    if is_new and not before and after and after.enabled:
        changes.add("enabled")
    return change._replace(
        type=flag_type(changes, after), changes=changes, before=before, after=after
    )


def _snapshot(side: dict[str, Any]) -> Snapshot | None:
    if not side:
        return None
    return Snapshot(
        enabled=as_switch(side.get("enabled")),
        value=side.get("value"),
        targeting=pick(side, TARGETING) or None,
    )


VENDOR = Vendor("flipswitch", SCHEME, translate)
