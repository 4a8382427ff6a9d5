"""GrowthBook's event webhooks report every flag change as `feature.updated`, so we diff.

https://docs.growthbook.io/app/webhooks/event-webhooks
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from flagwire.change import Change, Message, Named, Vendor, differences, flag_type, person, same
from flagwire.event import Actor, Aspect, EventType, Snapshot
from flagwire.payload import (
    ABSENT,
    Fields,
    Items,
    Object,
    Text,
    Time,
    Unreadable,
    as_object,
    as_switch,
    as_text,
    parse,
    parse_object,
    pick,
)
from flagwire.signatures import Hmac
from flagwire.text import digest
from flagwire.times import parse as parse_time

SCHEME = Hmac(header="x-growthbook-signature")


class User(Fields):
    type: Text = None
    email: Text = None
    name: Text = None


class Data(Fields):
    object: Object = ABSENT
    previous_attributes: Object = ABSENT
    # The legacy `raw` body has these two instead.
    current: Object = ABSENT
    previous: Object = ABSENT


class Notification(Fields):
    event: Text = None
    created: Time = None
    environments: Items[Text] = ABSENT
    user: User = ABSENT
    data: Data = ABSENT


TYPES: dict[str, EventType] = {
    "feature.created": "flag.created",
    "feature.deleted": "flag.deleted",
    "savedGroup.created": "segment.created",
    "savedGroup.updated": "segment.updated",
    "savedGroup.deleted": "segment.deleted",
}
KINDS = {"feature": "flag", "savedGroup": "segment"}
TARGETING = ("rules", "prerequisites")
PROJECT_WIDE: dict[str, Aspect] = {
    "defaultValue": "value",
    "prerequisites": "targeting",
    **dict.fromkeys(
        ("description", "owner", "project", "tags", "valueType", "customFields"), "metadata"
    ),
}


def translate(message: Message) -> Iterator[Change]:
    document = parse_object(message.body)
    notification = Notification.model_validate(document)
    name, data = notification.event, notification.data
    if not name:
        raise Unreadable("the body has no event: set the webhook's payload type to JSON")
    if name == "user.login":
        return
    subject = data.object or data.current or data.previous
    family = name.partition(".")[0]
    # A `raw` body has no time of its own, and a deleted flag's last edit is not its deletion.
    edited = name in ("feature.created", "feature.updated")
    change = Change(
        TYPES.get(name, "audit.recorded"),
        identity=document,
        vendor_event=name,
        time=notification.created or (parse_time(subject.get("dateUpdated")) if edited else None),
        project=Named(id=as_text(subject.get("project"))),
        kind=KINDS.get(family, family),
        resource=Named(
            as_text(subject.get("featureId") or subject.get("id")), as_text(subject.get("name"))
        ),
        actor=_actor(notification.user),
    )
    if name == "webhook.test":
        yield change._replace(type="webhook.ping", identity=None)
    elif name == "feature.updated":
        # Hashing the body once keeps the work linear in the number of environments.
        content = digest(document)
        for each in _update(change._replace(type="flag.updated"), notification):
            yield each._replace(identity=[content, each.environment.key])
    elif change.type == "audit.recorded":
        # `feature.revision.published` is among these: its change also comes as `feature.updated`.
        yield change._replace(wording=f"{name} {change.resource.key or ''}")
    else:
        yield change


def _update(change: Change, notification: Notification) -> Iterator[Change]:
    data = notification.data
    new = data.object or data.current
    if not data.previous and not data.previous_attributes:
        for key in dict.fromkeys(notification.environments) or [None]:
            yield change._replace(environment=Named(key), after=_snapshot(new, key))
        return
    old = data.previous or new | data.previous_attributes
    if not same(old.get("revision"), new.get("revision")):
        change = change._replace(comment=as_text(as_object(new.get("revision")).get("comment")))

    archived = bool(as_switch(new.get("archived")))
    moved_shelf = archived != bool(as_switch(old.get("archived")))
    if moved_shelf:
        yield change._replace(type="flag.archived" if archived else "flag.restored")

    wide = {aspect for key, aspect in PROJECT_WIDE.items() if not same(old.get(key), new.get(key))}
    # The `environments` list skips one that was and stays off, so compare them all.
    touched, listed = False, set(notification.environments)
    for key in as_object(new.get("environments")):
        before, after = _snapshot(old, key), _snapshot(new, key)
        changes = differences(before, after)
        if changes or (before is None and key in listed):
            touched = True
            yield change._replace(
                type=flag_type(changes, after),
                environment=Named(key),
                changes=changes | (wide - {"value"}),
                before=before,
                after=after,
            )
    if not touched and not moved_shelf:
        served = wide - {"metadata"}
        before, after = (_served(flag, flag) if served else None for flag in (old, new))
        yield change._replace(changes=wide, before=before, after=after)


def _snapshot(flag: dict[str, Any], environment: str | None) -> Snapshot | None:
    config = as_object(as_object(flag.get("environments")).get(environment or ""))
    return _served(flag, config) if config else None


def _served(flag: dict[str, Any], config: dict[str, Any]) -> Snapshot:
    value = config.get("defaultValue", flag.get("defaultValue"))
    # Values travel as strings, whatever their type.
    if isinstance(value, str) and flag.get("valueType") in ("boolean", "number", "json"):
        with suppress(Unreadable):
            value = parse(value.encode())
    return Snapshot(
        enabled=as_switch(config.get("enabled")), value=value, targeting=pick(config, TARGETING)
    )


def _actor(user: User) -> Actor | None:
    if user.type in ("api_key", "system"):
        return Actor(kind="machine", email=user.email, name=user.name)
    return person(user.email, user.name)


VENDOR = Vendor("growthbook", SCHEME, translate)
