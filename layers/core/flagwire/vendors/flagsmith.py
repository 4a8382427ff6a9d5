"""Flagsmith sends flag states, audit entries, versions and identity evaluations.

https://docs.flagsmith.com/third-party-integrations/webhook
"""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

from flagwire.change import (
    Change,
    Message,
    Named,
    Vendor,
    differences,
    flag_type,
    person,
    same,
    signed_as,
)
from flagwire.event import EventType, Override, Snapshot
from flagwire.payload import (
    ABSENT,
    Fields,
    Items,
    Object,
    Switch,
    Text,
    Time,
    Unreadable,
    as_list,
    as_object,
    as_text,
    parse_object,
)
from flagwire.signatures import Hmac
from flagwire.times import parse as parse_time
from flagwire.times import stamp

SCHEME = Hmac(header="x-flagsmith-signature")


class Feature(Fields):
    id: Text = None
    name: Text = None
    created_date: Text = None
    project: Any = None


class Weight(Fields):
    multivariate_feature_option: Object = ABSENT
    percentage_allocation: Any = None


class FeatureState(Fields):
    enabled: Switch = None
    feature_state_value: Any = None
    feature: Feature = ABSENT
    environment: Any = None
    feature_segment: Any = None
    identity: Text = None
    identity_identifier: Text = None
    multivariate_feature_state_values: Items[Weight] = ABSENT


class AuditEntry(Fields):
    id: Text = None
    created_date: Time = None
    log: Text = None
    author: Object = ABSENT
    environment: Any = None
    project: Any = None
    related_object_id: Text = None
    related_object_type: Text = None


# The test buttons send constant bodies with no marker but their dates and names.
ENVIRONMENT_TEST = (datetime(2021, 6, 18, 7, 50, 26, 595298, UTC), "test_feature")
ORGANISATION_TEST = datetime(2020, 2, 23, 17, 30, 57, 6318, UTC)
# A scheduled change is stamped when it was saved, not when it went live.
MAX_DELAY = timedelta(minutes=5)
AUDIT_KINDS = {"FEATURE": "flag", "FEATURE_STATE": "flag", "EF_VERSION": "flag"}
AUDIT_TYPES: dict[tuple[str, str], EventType] = {
    ("segment", "new segment created"): "segment.created",
    ("segment", "segment updated"): "segment.updated",
    ("segment", "segment deleted"): "segment.deleted",
    ("environment", "new environment created"): "environment.created",
    ("environment", "environment updated"): "environment.updated",
    ("environment", "environment deleted"): "environment.deleted",
}
# An audit entry names its flag only in its text.
_LOGGED_OVERRIDE = re.compile(
    r"[^:']*feature '(.{1,2000}?)' and (segment|identity) '(.*)'", re.DOTALL
)
_LOGGED_FLAG = re.compile(
    r"(?:[^:]*for feature|(?:New )?Flag / Remote Config \w+): (.+?)(?: by Change Request: .*)?",
    re.DOTALL,
)


def translate(message: Message) -> Iterator[Change]:
    document = parse_object(message.body)
    event_type = as_text(document.get("event_type"))
    data = document.get("data", document)
    fields = as_object(data)
    if isinstance(data, list) or "flags" in fields:
        change = _evaluation(document, data if isinstance(data, list) else as_list(fields["flags"]))
    elif as_object(fields.get("new_state")) or as_object(fields.get("previous_state")):
        change = _flag(document, fields, event_type, message.received_at)
    elif "log" in fields or "related_object_type" in fields or event_type == "AUDIT_LOG_CREATED":
        change = _audit(document, AuditEntry.model_validate(fields), event_type)
    elif event_type == "NEW_VERSION_PUBLISHED":
        change = _version(document, fields)
    elif event_type in (None, "FLAG_UPDATED", "FLAG_DELETED"):
        raise Unreadable("the body holds no flag state, audit entry, version or evaluation")
    else:
        change = Change("audit.recorded", document, wording=event_type)
    yield change._replace(vendor_event=event_type)


def _flag(
    document: dict[str, Any], data: dict[str, Any], event_type: str | None, received_at: datetime
) -> Change:
    old, new = as_object(data.get("previous_state")), as_object(data.get("new_state"))
    state = FeatureState.model_validate(new or old)
    time = parse_time(data.get("timestamp") or document.get("timestamp"))
    if (time, state.feature.name) == ENVIRONMENT_TEST:
        return Change("webhook.ping", kind="webhook")

    change = Change(
        "flag.updated",
        identity=document,
        time=time,
        time_is_wrong=bool(time and received_at - time > MAX_DELAY),
        project=_named(state.feature.project),
        environment=_named(state.environment),
        kind="flag",
        resource=Named(state.feature.name, state.feature.name, state.feature.id),
        override=_override(state),
        actor=signed_as(as_text(data.get("changed_by"))),
        before=_snapshot(FeatureState.model_validate(old)) if old else None,
        after=_snapshot(state) if new else None,
    )
    if event_type == "FLAG_DELETED":
        return _deletion(change, state)
    changes = differences(change.before, change.after)
    if "targeting" in changes and not _weights_moved(change.before, change.after):
        changes.remove("targeting")
    if change.override:
        return change._replace(type="flag.overridden", changes=changes)
    if not old:
        return change._replace(type="flag.created")
    return change._replace(type=flag_type(changes, change.after), changes=changes)


def _deletion(change: Change, state: FeatureState) -> Change:
    # Flagsmith stamps a deletion with the last edit's time and author.
    change = change._replace(time_is_wrong=True, actor=None, after=None)
    if change.override:
        return change._replace(type="flag.overridden")
    # It also sends one for each old version of the state. A feature id is deleted only once.
    feature = state.feature
    once = ["deleted", feature.id, feature.name, feature.created_date, *change.environment]
    return change._replace(type="flag.deleted", identity=once if feature.id else change.identity)


def _override(state: FeatureState) -> Override | None:
    if state.identity or state.identity_identifier:
        return Override(kind="identity", key=state.identity_identifier or state.identity)
    if state.feature_segment:
        segment = _named(as_object(state.feature_segment).get("segment"))
        return Override(kind="segment", key=segment.name or segment.id)
    return None


def _snapshot(state: FeatureState) -> Snapshot:
    # Each version copies the weight rows under new ids, so only the option identifies one.
    weights = [
        {
            "option": as_text(weight.multivariate_feature_option.get("id")),
            "value": weight.multivariate_feature_option.get("value"),
            "percentage": weight.percentage_allocation,
        }
        for weight in state.multivariate_feature_state_values
    ]
    targeting = {"weights": sorted(weights, key=lambda weight: weight["option"] or "")}
    return Snapshot(
        enabled=state.enabled,
        value=state.feature_state_value,
        targeting=targeting if weights else None,
    )


def _weights_moved(before: Snapshot | None, after: Snapshot | None) -> bool:
    """The previous state leaves out a weight that has no history, which is not a change."""
    old, new = (
        {weight["option"]: weight for weight in side.targeting["weights"]}
        for side in (before, after)
        if side and side.targeting
    )
    return any(not same(weight, new.get(option)) for option, weight in old.items())


def _audit(document: dict[str, Any], entry: AuditEntry, event_type: str | None) -> Change:
    if event_type and not entry.id and entry.created_date == ORGANISATION_TEST:
        return Change("webhook.ping", kind="webhook")
    related, log = entry.related_object_type or "", entry.log or ""
    kind = AUDIT_KINDS.get(related.upper(), related.lower())
    opening, _, name = log.partition(": ")
    overridden = _LOGGED_OVERRIDE.fullmatch(log)
    logged = (overridden or _LOGGED_FLAG.fullmatch(log)) if kind == "flag" else None
    type_ = AUDIT_TYPES.get((kind, opening.lower()), "audit.recorded")
    key = logged[1] if logged else name if type_ != "audit.recorded" else None
    email, *names = (as_text(entry.author.get(key)) for key in ("email", "first_name", "last_name"))
    time = entry.created_date or parse_time(document.get("timestamp"))
    change = Change(
        type_,
        identity=["audit", entry.id, time and stamp(time)] if entry.id else document,
        event_id=entry.id,
        time=time,
        account=as_text(as_object(entry.project).get("organisation")),
        project=_named(entry.project),
        environment=_named(entry.environment),
        kind=kind or None,
        resource=Named(key, key, entry.related_object_id),
        actor=person(email, *names),
        wording=entry.log,
    )
    # One published description has flag events carry an audit entry in place of two states.
    if event_type not in ("FLAG_UPDATED", "FLAG_DELETED") or kind not in ("flag", ""):
        return change
    if overridden:
        override = Override.model_validate({"kind": overridden[2], "key": overridden[3]})
        return change._replace(type="flag.overridden", kind="flag", override=override)
    deleted = event_type == "FLAG_DELETED"
    return change._replace(type="flag.deleted" if deleted else "flag.updated", kind="flag")


def _version(document: dict[str, Any], data: dict[str, Any]) -> Change:
    """The changes in a version also arrive one by one, so this is only their audit twin."""
    feature, uuid = _named(data.get("feature")), as_text(data.get("uuid"))
    return Change(
        "audit.recorded",
        identity=["version", uuid] if uuid else document,
        event_id=uuid,
        kind="flag",
        resource=feature._replace(key=feature.name),
        actor=person(as_text(as_object(data.get("published_by")).get("email"))),
        wording=f"published a version of {feature.name or 'a flag'}",
    )


def _evaluation(document: dict[str, Any], flags: list[Any]) -> Change:
    states = [FeatureState.model_validate(flag) for flag in flags]
    identity_id = next((state.identity for state in states if state.identity), None)
    evaluated = [
        {"key": state.feature.name, "enabled": state.enabled, "value": state.feature_state_value}
        for state in states
    ]
    return Change(
        "identity.evaluated",
        time=parse_time(document.get("timestamp")),
        environment=_named(states[0].environment if states else None),
        kind="identity",
        resource=Named(as_text(document.get("identity")) or identity_id, id=identity_id),
        after=Snapshot(value=evaluated),
    )


def _named(value: object) -> Named:
    """Depending on the channel, a project or environment is an object, an id or a name."""
    if isinstance(value, dict):
        return Named(name=as_text(value.get("name")), id=as_text(value.get("id")))
    text = as_text(value)
    return Named(id=text) if text and text.isdecimal() else Named(name=text)


VENDOR = Vendor("flagsmith", SCHEME, translate)
