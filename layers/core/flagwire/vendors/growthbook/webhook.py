"""GrowthBook's event webhooks report every flag change as `feature.updated`, so we diff.

https://docs.growthbook.io/app/webhooks/event-webhooks
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

from flagwire.model.change import (
    Change,
    Message,
    Named,
    differ_outside,
    differences,
    flag_type,
    person,
    same,
)
from flagwire.model.event import Actor, Aspect, EventType, Snapshot
from flagwire.model.notes import Notes, glimpses
from flagwire.model.text import digest
from flagwire.model.times import parse as parse_time
from flagwire.signatures import Hmac
from flagwire.vendor_kit.payload import (
    ABSENT,
    MAX_CONTAINERS,
    Fields,
    Items,
    Object,
    Text,
    Time,
    Unreadable,
    as_object,
    as_switch,
    as_text,
    count_containers,
    parse,
    parse_object,
    pick,
)
from flagwire.vendor_kit.vendor import Vendor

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
_PARSED_TYPES = ("boolean", "number", "json")
TARGETING = ("rules", "prerequisites")
# An environment's fields. `definition` is compiled, and moves even where nothing else did.
_KNOWN_FIELDS = ("enabled", "defaultValue", "definition", *TARGETING)
PROJECT_WIDE: dict[str, Aspect] = {
    "defaultValue": "value",
    **dict.fromkeys(
        ("prerequisites", "holdout", "targetingProjects", "targetingAllProjects"), "targeting"
    ),
    **dict.fromkeys(
        ("description", "owner", "project", "tags", "valueType", "customFields"), "metadata"
    ),
}
# Where the author wrote no comment, GrowthBook writes one of these.
_OWN_COMMENT = re.compile(
    r"Created via REST API|Toggle (\S+ o(n|ff)|kill switches: .*)|(Una|A)rchive feature"
    r"|(En|Dis)able stale detection|Update (description|project|tags|owner)"
)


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
        reported: set[str | None] = set()
        for each in _with_glimpses(
            _update(change._replace(type="flag.updated"), notification), subject
        ):
            identity = [content, each.environment.key]
            # Archiving can come with a project-wide edit, and neither has an environment.
            is_repeated = each.environment.key in reported
            reported.add(each.environment.key)
            yield each._replace(identity=[*identity, each.type] if is_repeated else identity)
    elif name == "feature.created":
        served = Serving(subject)
        environments = {key: served.at(key) for key in as_object(subject.get("environments"))}
        yield change._replace(
            after=Snapshot(value=served.value(subject)),
            environments={key: each for key, each in environments.items() if each},
        )
    elif change.type == "audit.recorded":
        # `feature.revision.published` is among these: its change also comes as `feature.updated`.
        yield change._replace(wording=f"{name} {change.resource.key or ''}")
    else:
        yield change


def _update(change: Change, notification: Notification) -> Iterator[Change]:
    data = notification.data
    new = data.object or data.current
    values = ParsedValues()
    now = Serving(new, values)
    if not data.previous and not data.previous_attributes:
        for key in dict.fromkeys(notification.environments) or [None]:
            yield change._replace(environment=Named(key), after=now.at(key))
        return
    old = data.previous or new | data.previous_attributes
    moved = {key for key in old.keys() | new.keys() if not same(old.get(key), new.get(key))}
    if moved <= {"dateUpdated"}:
        return  # Some API routes save a flag twice, and the second save is sent too.
    comment = as_text(as_object(new.get("revision")).get("comment"))
    if "revision" in moved and comment and not _OWN_COMMENT.fullmatch(comment):
        change = change._replace(comment=comment)
    change = change._replace(notes=Notes(moved="project" in moved))

    archived = bool(as_switch(new.get("archived")))
    moved_shelf = archived != bool(as_switch(old.get("archived")))
    if moved_shelf:
        yield change._replace(type="flag.archived" if archived else "flag.restored")

    wide = {aspect for key, aspect in PROJECT_WIDE.items() if key in moved}
    # The `environments` list skips one that was and stays off, so compare them all.
    same_value = _remembering(same)
    then, touched, listed = Serving(old, values), False, set(notification.environments)
    for key in as_object(new.get("environments")):
        before, after = then.at(key), now.at(key)
        changes = differences(before, after, same_value)
        if before and after and differ_outside(then.config(key), now.config(key), _KNOWN_FIELDS):
            changes.add("targeting")
        if changes or (before is None and key in listed):
            touched = True
            yield change._replace(
                type=flag_type(changes, after),
                environment=Named(key),
                changes=changes | (wide - {"value"}),
                before=before,
                after=after,
            )
    is_served = wide - {"metadata"}
    if not touched and (is_served or not moved_shelf):
        before, after = (side.whole() if is_served else None for side in (then, now))
        yield change._replace(changes=wide, before=before, after=after)


def _with_glimpses(changes: Iterator[Change], flag: dict[str, Any]) -> list[Change]:
    """The first change also carries what the body shows of the environments that did not change."""
    found = list(changes)
    reported = {change.environment.key for change in found}
    configs = as_object(flag.get("environments")).items()
    states = (
        (key, as_switch(as_object(c).get("enabled"))) for key, c in configs if key not in reported
    )
    if found:
        found[0] = found[0]._replace(notes=found[0].notes._replace(glimpses=glimpses(states)))
    return found


def _remembering(compare: Callable[[Any, Any], bool]) -> Callable[[Any, Any], bool]:
    """Every environment usually has the same two values, so compare those once."""
    results: dict[tuple[int, int], bool] = {}

    def remembered(one: Any, other: Any) -> bool:
        if (pair := (id(one), id(other))) not in results:
            results[pair] = compare(one, other)
        return results[pair]

    return remembered


class ParsedValues:
    """The JSON inside one body's strings. Each text is parsed once, however many share it.

    Together they may hold as many objects and lists as a body may. Past that, a value stays text.
    """

    def __init__(self) -> None:
        self._by_text: dict[str, Any] = {}
        self._room = MAX_CONTAINERS

    def of(self, text: str) -> Any:
        if text not in self._by_text:
            self._by_text[text] = self._parse(text)
        return self._by_text[text]

    def _parse(self, text: str) -> Any:
        containers = count_containers(text)
        if containers > self._room:
            return text
        self._room -= containers
        try:
            return parse(text.encode())
        except Unreadable:
            return text


class Serving:
    """What one version of a flag serves."""

    def __init__(self, flag: dict[str, Any], values: ParsedValues | None = None) -> None:
        self._flag = flag
        self._values = values or ParsedValues()

    def at(self, environment: str | None) -> Snapshot | None:
        config = self.config(environment)
        return self._snapshot(config) if config else None

    def config(self, environment: str | None) -> dict[str, Any]:
        return as_object(as_object(self._flag.get("environments")).get(environment or ""))

    def whole(self) -> Snapshot:
        return self._snapshot(self._flag)

    def value(self, config: dict[str, Any]) -> Any:
        value = config.get("defaultValue", self._flag.get("defaultValue"))
        # Values travel as strings, whatever their type.
        if not isinstance(value, str) or self._flag.get("valueType") not in _PARSED_TYPES:
            return value
        return self._values.of(value)

    def _snapshot(self, config: dict[str, Any]) -> Snapshot:
        enabled = as_switch(config.get("enabled"))
        return Snapshot(
            enabled=enabled, value=self.value(config), targeting=pick(config, TARGETING)
        )


def _actor(user: User) -> Actor | None:
    if user.type in ("api_key", "system"):
        return Actor(kind="machine", email=user.email, name=user.name)
    return person(user.email, user.name)


# A flag's id is unique in the organisation, and the flag can move between projects.
VENDOR = Vendor("growthbook", SCHEME, translate, tenant=())
