"""PostHog sends one activity-log entry per request, which lists each field that changed.

The body is a template that the user pastes: `BODY_TEMPLATE`.

https://posthog.com/docs/cdp/destinations/webhook
"""

from collections.abc import Iterator
from typing import Any

from flagwire.model.change import (
    Change,
    Details,
    Message,
    Named,
    details_of,
    flag_type,
    person,
    web_link,
)
from flagwire.model.event import Actor, Aspect, EventType, Snapshot
from flagwire.signatures import STANDARD_WEBHOOKS
from flagwire.vendor_kit.payload import (
    ABSENT,
    Fields,
    Items,
    Object,
    Text,
    Time,
    Unreadable,
    as_list,
    as_object,
    as_switch,
    as_text,
    parse_object,
)
from flagwire.vendor_kit.vendor import Vendor

SCHEME = STANDARD_WEBHOOKS

# PostHog has no environments, so the user names one here.
BODY_TEMPLATE = """\
{
  "event": "{event}",
  "project": "{project}",
  "environment": "production"
}"""


class FieldChange(Fields):
    field: Text = None
    before: Any = None
    after: Any = None


class Detail(Fields):
    name: Text = None
    changes: Items[FieldChange] = ABSENT
    trigger: Object = ABSENT
    context: Object = ABSENT


class Entry(Fields):
    id: Text = None
    created_at: Time = None
    scope: Text = None
    activity: Text = None
    item_id: Text = None
    team_id: Text = None
    organization_id: Text = None
    is_system: Any = None
    user: Object = ABSENT
    detail: Detail = ABSENT


LIFECYCLE: dict[str, EventType] = {
    "created": "flag.created",
    "deleted": "flag.deleted",
    "restored": "flag.restored",
}
COHORTS: dict[str, EventType] = {"created": "segment.created", "deleted": "segment.deleted"}
# These move along with every edit, or are read as lifecycle or as the switch.
NOT_METADATA = {
    "version",
    "updated_at",
    "last_modified_by",
    "active",
    "archived",
    "deleted",
    "filters",
}
# The best-known keys of `filters`. It keeps gaining others, all targeting, so it is copied whole.
FILTERS = ("groups", "super_groups", "holdout_groups", "multivariate", "payloads")
# The other fields whose values a description may show.
FLAG_DETAILS = (
    "key", "name", "tags", "ensure_experience_continuity", "evaluation_runtime",
    "bucketing_identifier",
)  # fmt: skip
COHORT_DETAILS = ("name", "description", "filters")
SCHEDULE = "scheduled_change"
# The `scope` and `item_id` of the entry that the test button sends.
TEST_SAMPLE = ("Insight", "abcdef")


def translate(message: Message) -> Iterator[Change]:
    document = parse_object(message.body)
    properties = as_object(as_object(document.get("event")).get("properties"))
    entry, project = Entry.model_validate(properties), as_object(document.get("project"))
    if not entry.scope:
        raise Unreadable(
            "the body holds no activity-log entry: check the destination's filter and body"
        )
    activity, name = (entry.activity or "").lower(), entry.detail.name
    change = Change(
        "audit.recorded",
        identity=entry.id or properties,
        vendor_event=entry.activity,
        event_id=entry.id,
        time=entry.created_at,
        account=entry.organization_id,
        project=Named(
            name=as_text(project.get("name")), id=entry.team_id or as_text(project.get("id"))
        ),
        kind=entry.scope.lower(),
        resource=Named(name=name, id=entry.item_id),
        actor=_actor(entry),
    )
    fields = {item.field: item for item in entry.detail.changes}
    if (entry.scope, entry.item_id) == TEST_SAMPLE and not properties.get("detail"):
        yield change._replace(type="webhook.ping", identity=None, kind="webhook", resource=Named())
    elif entry.scope == "FeatureFlag":
        # A flag that is deleted while in use is renamed, to free its key.
        key = name and name.removesuffix(f":deleted:{entry.item_id}")
        site = web_link(project.get("url"))
        link = f"{site}/feature_flags/{entry.item_id}" if site and entry.item_id else None
        about = change._replace(kind="flag", resource=Named(key, id=entry.item_id), url=link)
        environment = Named(as_text(document.get("environment")))
        yield from _flag(about, activity, fields, environment, _flag_details(entry, fields))
    elif entry.scope == "Cohort":
        details = None if activity in COHORTS else _details(fields, COHORT_DETAILS, {"version"})
        type_ = COHORTS.get(activity, "segment.updated")
        yield change._replace(type=type_, kind="segment", details=details)
    elif entry.scope == "Team" and fields.keys() & {"api_token", "secret_api_token"}:
        yield change._replace(type="api_key.rotated", kind="project")
    else:
        yield change


def _flag(
    about: Change,
    activity: str,
    fields: dict[str | None, FieldChange],
    environment: Named,
    details: Details | None,
) -> Iterator[Change]:
    """The changes in an entry about a flag: a lifecycle change, an edit, or one of each."""
    before, after = (_snapshot(fields, side) for side in ("before", "after"))
    deleted = fields.get("deleted") or FieldChange()
    lifecycle = "flag.deleted" if as_switch(deleted.after) else LIFECYCLE.get(activity)
    if lifecycle == "flag.deleted":
        yield about._replace(type=lifecycle)
        return
    if lifecycle == "flag.created":
        states = {environment.key: after} if environment.key and after else {}
        yield about._replace(type=lifecycle, environments=states)
        return

    changes: set[Aspect] = {"targeting"} if "filters" in fields else set()
    if after and after.enabled is not None and (before is None or before.enabled != after.enabled):
        changes.add("enabled")
    edit = about._replace(
        type=flag_type(changes, after),
        environment=environment,
        changes=changes | {"metadata"} if fields.keys() - NOT_METADATA else changes,
        before=before,
        after=after,
        details=details,
    )
    # One entry can be two changes: an archived flag must be off, and a restored one can come on.
    if lifecycle == "flag.restored":
        yield about._replace(type=lifecycle)
        edit = edit._replace(identity=[about.identity, "edited"])
    elif "archived" in fields:
        is_archived = as_switch(fields["archived"].after)
        type_: EventType = "flag.archived" if is_archived else "flag.restored"
        yield about._replace(type=type_, identity=[about.identity, "archived"])
    elif as_switch(deleted.before):
        # Older installations call an undeletion an update.
        identity = [about.identity, "restored"] if changes else about.identity
        yield about._replace(type="flag.restored", identity=identity)
    else:
        yield edit
        return
    if changes:
        yield edit


def _flag_details(entry: Entry, fields: dict[str | None, FieldChange]) -> Details | None:
    """What the snapshots of an edit do not show."""
    if fields.keys() == {"version"}:
        return Details({}, {"only_version": True})
    details = _details(fields, FLAG_DETAILS, NOT_METADATA)
    filters = fields.get("filters")
    if filters and not all(
        isinstance(side, dict | None) for side in (filters.before, filters.after)
    ):
        # A version 2 flag's filters are masked, and the context names the parts that changed.
        parts = map(as_object, as_list(entry.detail.context.get("config_changes")))
        masked = [[as_text(part.get("action")), as_text(part.get("field"))] for part in parts]
        before, after, others = details or Details({}, {})
        return Details(before, {**after, "masked": masked or [["changed", "targeting"]]}, others)
    return details


def _details(
    fields: dict[str | None, FieldChange], shown: tuple[str, ...], ignored: set[str]
) -> Details | None:
    """PostHog lists only what changed, so a field counts even if both its sides are masked."""
    old = {name: item.before if name in shown else False for name, item in fields.items() if name}
    new = {name: item.after if name in shown else True for name, item in fields.items() if name}
    return details_of(old, new, shown, ignored)


def _snapshot(fields: dict[str | None, FieldChange], side: str) -> Snapshot | None:
    """The flag on one `side` of the change, which is "before" or "after".

    A version 2 flag's `filters` is only the word `masked`, so its targeting is unknown.
    """
    enabled, filters = (getattr(fields.get(name), side, None) for name in ("active", "filters"))
    if as_switch(enabled) is None and not as_object(filters):
        return None
    return Snapshot(enabled=as_switch(enabled), targeting=as_object(filters) or None)


def _actor(entry: Entry) -> Actor | None:
    """The entry's user, or a machine if the system or a schedule made the change.

    For a scheduled change, `user` is only whoever edited the flag last. Other triggers, such as
    freezing an experiment or editing a cohort, are that user's own doing.
    """
    job = as_text(entry.detail.trigger.get("job_type"))
    user = person(*(as_text(entry.user.get(key)) for key in ("email", "first_name", "last_name")))
    if job == SCHEDULE or as_switch(entry.is_system) or (entry.detail.trigger and not user):
        return Actor(kind="machine", name=job)
    return user


VENDOR = Vendor("posthog", SCHEME, translate, waits_seconds=3)
