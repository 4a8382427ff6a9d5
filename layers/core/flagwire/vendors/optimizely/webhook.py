"""Optimizely Feature Experimentation sends batches of change-history records.

Each record lists the properties that changed, before and after. A flag's switch and targeting in
one environment are its *ruleset*. A notice of a new datafile is a body of its own.

https://docs.developers.optimizely.com/feature-experimentation/docs/configure-webhooks
"""

import re
from collections.abc import Iterator
from typing import Any, cast
from urllib.parse import unquote

from flagwire.model.change import Change, Message, Named, flag_type, person, web_link
from flagwire.model.event import Aspect, EventType, Snapshot
from flagwire.model.text import slug
from flagwire.model.times import parse as parse_time
from flagwire.signatures import Hmac
from flagwire.vendor_kit.payload import (
    ABSENT,
    Fields,
    Items,
    Text,
    Time,
    Unreadable,
    as_switch,
    as_text,
    parse_object,
)
from flagwire.vendor_kit.vendor import Vendor

SCHEME = Hmac(header="x-hub-signature", prefix="sha1=", digest="sha1")


class Entity(Fields):
    id: Text = None
    type: Text = None
    name: Text = None
    api_url: Text = None
    ui_url: Text = None


class Property(Fields):
    property: Text = None
    before: Any = None
    after: Any = None


class User(Fields):
    email: Text = None
    first_name: Text = None
    last_name: Text = None


class Record(Fields):
    id: Text = None
    created: Time = None
    change_type: Text = None
    project_id: Text = None
    entity: Entity = ABSENT
    user: User = ABSENT
    changes: Items[Property] = ABSENT


LIFECYCLE: dict[str, EventType] = {
    "create": "flag.created",
    "archive": "flag.archived",
    "delete": "flag.deleted",
}
# The parts of a flag, and what a change to each one is.
PARTS: dict[str, Aspect] = {
    "flag": "metadata",
    "ruleset": "targeting",
    "rule": "targeting",
    "variable": "value",
    "variation": "value",
}
KINDS = {"audience": "segment", "environment": "environment"}
STATUSES = {"running": True, "paused": False}
# Properties that change along with a switch, and so are no sign that targeting changed.
NOISE = {"revision", "updated_time", "enable_url", "disable_url", "enabled", "status"}
# Only its `api_url` says which flag and environment a record is about.
_API_URL = re.compile(
    r"/projects/[^/]+/flags/(?P<flag>[^/?#]+)(?:/(?:rules|environments)/(?P<environment>[^/?#]+))?"
)


def translate(message: Message) -> Iterator[Change | Unreadable]:
    document = parse_object(message.body)
    name, data = as_text(document.get("event")), document.get("data")
    if not name or not isinstance(data, dict | list):
        raise Unreadable("the body has no event, or no data")
    base = Change(
        "audit.recorded",
        vendor_event=name,
        time=parse_time(document.get("timestamp")),
        project=Named(id=as_text(document.get("project_id"))),
    )
    if isinstance(data, dict):
        # A datafile follows every change. Its addresses end in the SDK key.
        environment = Named(name=as_text(data.get("environment")))
        yield base._replace(
            identity=document, environment=environment, kind="datafile", wording=name
        )
        return
    subject = name.removeprefix("project.").rpartition("_")[0]
    # An approval's record can look just like the change that it only proposes.
    is_approval = subject == "approval"
    batch_kind = subject.lower()
    for number, item in enumerate(data, 1):
        record = Record.model_validate(item)
        if record.entity.type or record.entity.api_url:
            entity_type = record.entity.type
            kind = entity_type.lower() if entity_type and not is_approval else batch_kind
            yield _record(base._replace(identity=record.id or item), record, kind)
        else:
            yield Unreadable(f"item {number} is not a change record")


def _record(base: Change, record: Record, kind: str) -> Change:
    entity, user = record.entity, record.user
    action = (record.change_type or "").lower()
    change = base._replace(
        event_id=record.id,
        time=record.created or base.time,
        project=Named(id=record.project_id or base.project.id),
        kind=KINDS.get(kind, kind),
        resource=Named(name=entity.name, id=entity.id),
        actor=person(user.email, user.first_name, user.last_name),
    )
    if kind in KINDS:
        verb = {"create": "created", "delete": "deleted", "archive": "deleted"}.get(
            action, "updated"
        )
        environment = Named(slug(entity.name or "") or None) if kind == "environment" else Named()
        return change._replace(
            type=cast(EventType, f"{KINDS[kind]}.{verb}"), environment=environment
        )
    if kind in PARTS:
        return _flag_record(change, record, kind, action)
    return change


def _flag_record(change: Change, record: Record, kind: str, action: str) -> Change:
    """Complete the change for a record about a flag, or about one of its parts."""
    entity = record.entity
    key = environment_key = None
    if match := _API_URL.search(entity.api_url or ""):
        key = unquote(match["flag"])
        environment_key = unquote(match["environment"]) if match["environment"] else None
    change = change._replace(
        type="flag.updated",
        kind="flag",
        environment=Named(environment_key),
        resource=Named(key, entity.name if kind == "flag" else None),
        url=web_link(entity.ui_url),
    )
    properties = {property_.property or "": property_ for property_ in record.changes}
    if kind == "flag" and "archived" in properties and action not in ("create", "delete"):
        is_archived = as_switch(properties["archived"].after)
        return change._replace(type="flag.archived" if is_archived else "flag.restored")
    if kind == "flag" and action in LIFECYCLE:
        return change._replace(type=LIFECYCLE[action])
    return _edit(change, kind, properties)


def _edit(change: Change, kind: str, properties: dict[str, Property]) -> Change:
    if kind != "ruleset":  # A rule has an `enabled` of its own, which is not the flag's.
        return change._replace(changes=[PARTS[kind]])
    rules = {
        name: property_
        for name, property_ in properties.items()
        if name not in NOISE and not name.endswith(".updated_time")
    }
    before, after = (_snapshot(properties, rules, side) for side in ("before", "after"))
    changes: set[Aspect] = {"targeting"} if rules else set()
    # A ruleset that is made switched off was never on.
    was_on = before.enabled if before and before.enabled is not None else False
    if after and after.enabled not in (None, was_on):
        changes.add("enabled")
    return change._replace(
        type=flag_type(changes, after), changes=changes, before=before, after=after
    )


def _snapshot(
    properties: dict[str, Property], rules: dict[str, Property], side: str
) -> Snapshot | None:
    """A ruleset on one `side` of the change, which is "before" or "after"."""
    enabled, status = (getattr(properties.get(name), side, None) for name in ("enabled", "status"))
    switch = as_switch(enabled) if "enabled" in properties else STATUSES.get(as_text(status) or "")
    # A list, since a rule's key is the user's own and would make a poor JSON key.
    stated = [
        {"property": name, "value": getattr(property_, side)}
        for name, property_ in rules.items()
        if name.startswith(("rule", "default_variation"))
    ]
    if switch is None and not stated:
        return None
    return Snapshot(enabled=switch, targeting={"changed": stated} if stated else None)


VENDOR = Vendor("optimizely", SCHEME, translate)
