"""Unleash sends one entry of its event log per request, whose `type` says what happened.

It does not sign: the secret is a fixed Authorization header.

https://docs.getunleash.io/integrate/webhook
"""

import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

from pydantic import Field

from flagwire.model.change import (
    Change,
    Details,
    Message,
    Named,
    details_of,
    differences,
    same,
    signed_as,
)
from flagwire.model.event import Actor, Aspect, EventType, Snapshot
from flagwire.model.notes import Notes
from flagwire.model.times import stamp
from flagwire.signatures import HeaderToken
from flagwire.vendor_kit.payload import (
    ABSENT,
    Fields,
    Object,
    Text,
    Time,
    Unreadable,
    as_text,
    parse_object,
    pick,
)
from flagwire.vendor_kit.vendor import Vendor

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
        "strategy-order-changed", "feature-dependency-added", "feature-dependency-removed",
        "feature-dependencies-removed",
    ), "targeting"),
    **dict.fromkeys((
        "feature-metadata-updated", "feature-project-change", "feature-tagged", "feature-untagged",
        "feature-stale-on", "feature-stale-off", "feature-potentially-stale-on",
        "feature-completed", "feature-uncompleted", "feature-type-updated", "feature-link-added",
        "feature-link-updated", "feature-link-removed",
    ), "metadata"),
}  # fmt: skip
OTHERS: dict[str, EventType] = {
    "segment-created": "segment.created",
    "segment-updated": "segment.updated",
    "segment-deleted": "segment.deleted",
    "environment-created": "environment.created",
    "environment-updated": "environment.updated",
    "environment-deleted": "environment.deleted",
    "project-created": "project.created",
    "project-updated": "project.updated",
    "project-deleted": "project.deleted",
    "user-created": "member.created",
    "user-updated": "member.updated",
    "user-deleted": "member.deleted",
}
# What Unleash does along with these, and sends no event for.
SIDE_EFFECTS = {
    "feature-revived": Notes(all_off=True),
    "project-environment-removed": Notes(gone=True),
    "project-environment-added": Notes(all_off=True),
}
# A bookmark is one person's, and changes nothing about the flag.
BOOKMARKS = {"feature-favorited", "feature-unfavorited"}
STRATEGY = ("id", "name", "title", "disabled", "constraints", "parameters", "variants", "segments")
# The fields that a description may show, by the kind of thing. Any other is only named.
DETAILS = {
    "flag": ("description", "type", "stale", "impressionData", "project", "archived"),
    "segment": ("name", "description", "project"),
    "environment": ("type", "enabled", "protected", "requiredApprovals"),
    "project": ("name", "description", "mode", "defaultStickiness"),
    "member": ("name",),
}
_BOOKKEEPING = ("id", "createdAt", "createdBy", "updatedAt", "lastSeenAt", "seenAt", "sortOrder")
_PLACE = ("featureName", "projectId", "environment")
# The user ids that Unleash gives to authors that are not people.
SYSTEM_USER = "-1337"
ADMIN_TOKEN = "-42"
_MAX_LINKED_NAME = 255
_SEQUENCE = re.compile(r"[0-9]{1,12}")


def translate(message: Message) -> Iterator[Change]:
    document = parse_object(message.body)
    event = StoredEvent.model_validate(document)
    if not event.type:
        raise Unreadable("the body has no type: leave Unleash's body template empty")
    name = event.type.lower()
    is_machine = event.author_id in (SYSTEM_USER, ADMIN_TOKEN)
    # The time is that of a transaction's start, so of two that race, the id has the true order.
    sequence = int(event.id) if event.id and _SEQUENCE.fullmatch(event.id) else None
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
        actor=Actor(kind="machine", name=event.author) if is_machine else signed_as(event.author),
        notes=SIDE_EFFECTS.get(name, Notes())._replace(sequence=sequence),
    )
    if name in SWITCHES:
        type_: EventType = "flag.enabled" if SWITCHES[name] else "flag.disabled"
        yield change._replace(
            type=type_, changes=["enabled"], after=Snapshot(enabled=SWITCHES[name])
        )
    elif name in LIFECYCLE:
        details = (
            _flag_details(name, event) if name in ("feature-created", "feature-revived") else None
        )
        yield change._replace(type=LIFECYCLE[name], details=details)
    elif UPDATES.get(name) == "targeting":
        before, after = _targeting(name, event.before), _targeting(name, event.after)
        if name.startswith("feature-dependenc") and name.endswith("-removed"):
            before, after = after, None  # Unleash puts what it removed in `data`.
        details = _targeting_details(name, event, before, after)
        yield change._replace(changes=["targeting"], before=before, after=after, details=details)
    elif name.startswith("feature-") and name not in BOOKMARKS:
        changes = [UPDATES[name]] if name in UPDATES else []
        yield change._replace(changes=changes, details=_flag_details(name, event))
    elif name in OTHERS:
        yield _other(change._replace(type=OTHERS[name]), event)
    else:
        # A change request can name a flag without changing it.
        kind = "flag" if event.flag else None
        yield change._replace(type="audit.recorded", kind=kind, wording=event.type)


def _targeting(name: str, data: dict[str, Any]) -> Snapshot | None:
    if not data:
        return None
    if name.startswith("feature-strategy-"):
        return Snapshot(targeting={"strategy": pick(data, STRATEGY)})
    if name.startswith("feature-dependenc"):
        return Snapshot(targeting={"dependency": pick(data, ("feature", "enabled", "variants"))})
    return Snapshot(targeting=pick(data, ("variants", "strategyIds")))


def _targeting_details(
    name: str, event: StoredEvent, before: Snapshot | None, after: Snapshot | None
) -> Details | None:
    """What an edit's snapshots do not show."""
    if name == "feature-dependencies-removed" and before is None:
        return Details({}, {"action": name})
    if name == "feature-strategy-add":
        # A field that is not copied may limit the strategy, so "everyone" must not stand alone.
        stated = {key: field for key, field in event.after.items() if field}
        return details_of({}, stated, (), ignored=(*STRATEGY, *_BOOKKEEPING, *_PLACE))
    if name != "feature-strategy-update" or not (before and after):
        return None
    unlisted = details_of(event.before, event.after, (), ignored=(*STRATEGY, *_BOOKKEEPING))
    if unlisted is None and same(before.targeting, after.targeting):
        return Details({}, {"action": "strategy-saved"})
    return unlisted


def _flag_details(name: str, event: StoredEvent) -> Details | None:
    old, new = event.before, event.after
    if name == "feature-created":
        return details_of({}, pick(new, ("type", "description")), DETAILS["flag"])
    if name == "feature-metadata-updated":
        details = details_of(old, new, DETAILS["flag"], _BOOKKEEPING) if old and new else None
        return details or (Details({}, {"action": "flag-saved"}) if old and new else None)
    if name in ("feature-tagged", "feature-untagged"):
        tag = {"tag": pick(new or old, ("type", "value"))}
        return Details({}, tag) if name == "feature-tagged" else Details(tag, {})
    if name == "feature-project-change":
        return Details({"project": new.get("oldProject")}, {"project": new.get("newProject")})
    # The others say what happened by their name. A link's address may hold a secret.
    return Details({}, {"action": name, **pick(new or old, ("status", "title"))})


def _other(change: Change, event: StoredEvent) -> Change:
    """Complete a change to an environment, a project, a member or a segment."""
    kind, subject = change.type.partition(".")[0], event.after or event.before
    name, id_ = as_text(subject.get("name")), as_text(subject.get("id"))
    change = change._replace(kind=kind, resource=Named(name, name, id_))
    if event.before and event.after:
        ignored = (*_BOOKKEEPING, "constraints")
        details = details_of(event.before, event.after, DETAILS[kind], ignored)
        change = change._replace(details=details)
    if kind == "environment":
        return change._replace(environment=Named(event.environment or name))
    if kind == "project":
        return change._replace(resource=Named(event.project or id_, name))
    if kind == "member":
        return change._replace(resource=Named(id_, name))
    before, after = (
        Snapshot(targeting=pick(side, ("constraints",))) if side else None
        for side in (event.before, event.after)
    )
    return change._replace(before=before, after=after, changes=differences(before, after))


def page(change: Change) -> str | None:
    """Where Unleash shows what changed. An archived or deleted flag has no page of its own."""
    project, resource = _in_path(change.project.key), change.resource
    if change.kind == "segment":
        segment = _in_path(resource.id)
        is_there = segment and change.type != "segment.deleted"
        return f"/segments/edit/{segment}" if is_there else "/segments"
    if not project or change.type == "project.deleted":
        return None
    flag = _in_path(resource.key) if change.kind == "flag" else None
    if flag and change.type not in ("flag.archived", "flag.deleted"):
        return f"/projects/{project}/features/{flag}"
    return f"/projects/{project}"


def _in_path(name: str | None) -> str | None:
    is_usable = name and len(name) <= _MAX_LINKED_NAME and name.strip(".")
    return quote(name, safe="") if name and is_usable else None


# A flag's name is unique in the installation, and the flag can move between projects.
VENDOR = Vendor("unleash", SCHEME, translate, tenant=(), page=page)
