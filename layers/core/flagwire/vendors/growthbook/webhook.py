"""GrowthBook sends one event per request, with the whole flag and the old values of what changed.

Every edit to a flag is called `feature.updated`, so this compares the two versions to find what
happened in each environment.

https://docs.growthbook.io/app/webhooks/event-webhooks
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

from flagwire.model.change import (
    Change,
    Details,
    Message,
    Named,
    details_of,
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
# The fields that a description may show. Any other is only named.
_FLAG_DETAILS = tuple(key for key in PROJECT_WIDE if key != "customFields")
_GROUP_DETAILS = (
    "name", "description", "type", "attributeKey", "values", "condition", "owner", "projects",
    "archived",
)  # fmt: skip
_BOOKKEEPING = ("id", "dateCreated", "dateUpdated", "revision")
# The flag's fields that its events show in other ways.
_NO_DETAILS = (*_BOOKKEEPING, "environments", "defaultValue", "archived", "rules")
# Where the author wrote no comment, GrowthBook writes one of these.
_AUTOMATIC_COMMENT = re.compile(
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
    time = notification.created
    if time is None and name in ("feature.created", "feature.updated"):
        time = parse_time(subject.get("dateUpdated"))
    change = Change(
        TYPES.get(name, "audit.recorded"),
        identity=document,
        vendor_event=name,
        time=time,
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
        updates = _update(change._replace(type="flag.updated"), notification)
        yield from _with_identities(_with_glimpses(updates, subject), document)
    elif name == "feature.created":
        serving = Serving(subject)
        yield change._replace(
            after=Snapshot(value=serving.value(subject)),
            environments=serving.by_environment(),
            details=_new_flag_details(subject),
            context=subject.get("valueType"),
        )
    elif name == "feature.deleted":
        yield change._replace(environments=Serving(subject).by_environment())
    elif change.type == "audit.recorded":
        # `feature.revision.published` is among these: its change also comes as `feature.updated`.
        yield change._replace(wording=f"{name} {change.resource.key or ''}")
    else:
        yield change._replace(details=_group_details(name, data))


def _new_flag_details(flag: dict[str, Any]) -> Details | None:
    """A new flag's rules are among these, since its one event is about no environment."""
    environments = as_object(flag.get("environments")).items()
    rules = {key: as_object(config).get("rules") for key, config in environments}
    fields = pick(flag, ("description", "prerequisites"))
    fields["rules"] = {key: listed for key, listed in rules.items() if listed}
    return details_of({}, {key: field for key, field in fields.items() if field}, fields)


def _group_details(name: str, data: Data) -> Details | None:
    new = data.object or data.current
    if name == "savedGroup.created":
        contents = pick(new, ("attributeKey", "values", "condition"))
        return details_of({}, contents, _GROUP_DETAILS)
    if name == "savedGroup.updated":
        old = data.previous or new | data.previous_attributes
        return details_of(old, new, _GROUP_DETAILS, _BOOKKEEPING)
    return None


def _update(change: Change, notification: Notification) -> Iterator[Change]:
    """The changes in a `feature.updated`: archiving, then each environment or else the project."""
    data = notification.data
    new = data.object or data.current
    values = ParsedValues()
    serving_after = Serving(new, values)
    if not data.previous and not data.previous_attributes:
        # With nothing to compare, only the `environments` list says where the flag changed.
        for key in dict.fromkeys(notification.environments) or [None]:
            yield change._replace(environment=Named(key), after=serving_after.at(key))
        return
    old = data.previous or new | data.previous_attributes
    changed_fields = {
        key for key in old.keys() | new.keys() if not same(old.get(key), new.get(key))
    }
    if changed_fields <= {"dateUpdated"}:
        return  # Some API routes save a flag twice, and the second save is sent too.
    comment = as_text(as_object(new.get("revision")).get("comment"))
    if "revision" in changed_fields and comment and not _AUTOMATIC_COMMENT.fullmatch(comment):
        change = change._replace(comment=comment)
    details = None
    if not changed_fields.issubset(_NO_DETAILS):
        details = details_of(old, new, _FLAG_DETAILS, _NO_DETAILS)
    notes = Notes(moved="project" in changed_fields)
    change = change._replace(notes=notes, details=details, context=new.get("valueType"))

    is_archived = bool(as_switch(new.get("archived")))
    is_archived_or_restored = is_archived != bool(as_switch(old.get("archived")))
    if is_archived_or_restored and is_archived:
        environments = Serving(old, values).by_environment()
        yield change._replace(type="flag.archived", environments=environments)
    elif is_archived_or_restored:
        yield change._replace(type="flag.restored", details=_restored(new, details))

    project_wide = {aspect for key, aspect in PROJECT_WIDE.items() if key in changed_fields}
    serving_before = Serving(old, values)
    same_value = _remembering(same)
    listed = set(notification.environments)
    has_environment_changed = False
    # The `environments` list skips one that was and stays off, so compare them all.
    for key in as_object(new.get("environments")):
        before, after = serving_before.at(key), serving_after.at(key)
        changes = differences(before, after, same_value)
        old_config, new_config = serving_before.config(key), serving_after.config(key)
        unlisted = before and after and details_of(old_config, new_config, (), _KNOWN_FIELDS)
        if unlisted:
            changes.add("targeting")
        if changes or (before is None and key in listed):
            has_environment_changed = True
            yield change._replace(
                type=flag_type(changes, after),
                environment=Named(key),
                changes=changes | (project_wide - {"value"}),
                before=before,
                after=after,
                details=_joined(details, unlisted) if unlisted else details,
            )
    if has_environment_changed:
        return
    if project_wide - {"metadata"}:
        before, after = serving_before.whole(), serving_after.whole()
        details = details_of(old, new, _FLAG_DETAILS, (*_NO_DETAILS, *TARGETING))
        yield change._replace(changes=project_wide, before=before, after=after, details=details)
    elif not is_archived_or_restored:
        if details is None and comment and _AUTOMATIC_COMMENT.fullmatch(comment):
            # Stale detection is in no field of the body, so only this says what was done.
            details = Details({}, {"action": comment})
        yield change._replace(changes=project_wide, details=details)


def _restored(flag: dict[str, Any], edits: Details | None) -> Details:
    """A restored flag is at once served again wherever it is switched on."""
    environments = as_object(flag.get("environments")).items()
    live = [key for key, config in environments if as_switch(as_object(config).get("enabled"))]
    edits = edits or Details({}, {})
    return edits._replace(after={**edits.after, "live": live})


def _joined(project_wide: Details | None, unlisted: Details) -> Details:
    """Only names are kept, or the same details would be worded anew for each environment."""
    names = (*project_wide.after, *project_wide.others[:100]) if project_wide else ()
    return Details({}, {}, (*unlisted.others, *names))


def _with_identities(changes: list[Change], document: dict[str, Any]) -> Iterator[Change]:
    """Give each of one body's changes an identity of its own, from the body and its environment."""
    # Hashing the body once keeps the work linear in the number of environments.
    content = digest(document)
    environments_seen: set[str | None] = set()
    for change in changes:
        identity = [content, change.environment.key]
        # Archiving can come with a project-wide edit, and neither has an environment.
        if change.environment.key in environments_seen:
            identity.append(change.type)
        environments_seen.add(change.environment.key)
        yield change._replace(identity=identity)


def _with_glimpses(updates: Iterator[Change], flag: dict[str, Any]) -> list[Change]:
    """Note on the first change whether the flag is on in each environment that did not change."""
    changes = list(updates)
    if not changes:
        return changes
    reported = {change.environment.key for change in changes}
    states = (
        (key, as_switch(as_object(config).get("enabled")))
        for key, config in as_object(flag.get("environments")).items()
        if key not in reported
    )
    first = changes[0]
    changes[0] = first._replace(notes=first.notes._replace(glimpses=glimpses(states)))
    return changes


def _remembering(compare: Callable[[Any, Any], bool]) -> Callable[[Any, Any], bool]:
    """`compare` with a cache by object id, since environments usually share the same two values."""
    results: dict[tuple[int, int], bool] = {}

    def remembered(old: Any, new: Any) -> bool:
        pair = (id(old), id(new))
        if pair not in results:
            results[pair] = compare(old, new)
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

    def by_environment(self) -> dict[str, Snapshot]:
        snapshots = {key: self.at(key) for key in as_object(self._flag.get("environments"))}
        return {key: snapshot for key, snapshot in snapshots.items() if snapshot}

    def config(self, environment: str | None) -> dict[str, Any]:
        return as_object(as_object(self._flag.get("environments")).get(environment or ""))

    def whole(self) -> Snapshot:
        """The flag's project-wide value and targeting."""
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
