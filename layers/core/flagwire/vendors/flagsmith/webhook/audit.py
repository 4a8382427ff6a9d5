"""Flagsmith's audit entries. Most repeat a flag event, but some changes are reported only here."""

import re
from datetime import UTC, datetime
from typing import Any

from flagwire.model.change import Change, Details, Named, person
from flagwire.model.event import Actor, Aspect, EventType, Override
from flagwire.model.notes import Notes
from flagwire.model.times import parse as parse_time
from flagwire.model.times import stamp
from flagwire.vendor_kit.payload import as_object, as_text
from flagwire.vendors.flagsmith.webhook.fields import AuditEntry, named

# The test button sends a constant body, with no marker but its date.
ORGANISATION_TEST = datetime(2020, 2, 23, 17, 30, 57, 6318, UTC)
AUDIT_KINDS = {"FEATURE": "flag", "FEATURE_STATE": "flag", "EF_VERSION": "flag"}
AUDIT_TYPES: dict[tuple[str, str], EventType] = {
    ("segment", "new segment created"): "segment.created",
    ("segment", "segment updated"): "segment.updated",
    ("segment", "segment deleted"): "segment.deleted",
    ("environment", "new environment created"): "environment.created",
    ("environment", "environment updated"): "environment.updated",
    ("environment", "environment deleted"): "environment.deleted",
}
# An entry whose text begins with one of these is the only report of a project-wide edit.
PROJECT_WIDE: dict[str, Aspect] = {
    "Flag / Remote Config updated: ": "metadata",
    "Multivariate option added ": "value",
    "Multivariate option removed ": "value",
}
OVERRIDE_REMOVED = "Flag state / Remote config value deleted "
DELETED = "Flag / Remote Config Deleted: "
# An audit entry names its flag only in its text.
_LOGGED_OVERRIDE = re.compile(
    r"[^:']*feature '(?P<flag>.{1,2000}?)' and (?P<kind>segment|identity) '(?P<key>.*)'\.?",
    re.DOTALL,
)
_LOGGED_FLAG = re.compile(
    r"(?:[^:']*for feature|(?:New )?Flag / Remote Config \w+): (?P<flag>.+?)"
    r"(?: by Change Request: .*)?",
    re.DOTALL,
)
_QUOTED_FLAG = re.compile(r"[^:']*feature '(?P<flag>.+)'\.?", re.DOTALL)
# Two names of 2,000 characters, and some words. Matching longer text could be slow.
_MAX_LOG_LENGTH = 5000


def change_in(document: dict[str, Any], entry: AuditEntry, event_type: str | None) -> Change:
    if event_type and not entry.id and entry.created_date == ORGANISATION_TEST:
        return Change("webhook.ping", kind="webhook")
    related, log = entry.related_object_type or "", (entry.log or "")[:_MAX_LOG_LENGTH]
    kind = AUDIT_KINDS.get(related.upper(), related.lower())
    opening, _, name = log.partition(": ")
    type_ = AUDIT_TYPES.get((kind, opening.lower()), "audit.recorded")
    override_match = _LOGGED_OVERRIDE.fullmatch(log)
    flag_match = override_match or _LOGGED_FLAG.fullmatch(log) or _QUOTED_FLAG.fullmatch(log)
    key = None
    if kind == "flag" and flag_match:
        key = flag_match["flag"]
    elif type_ != "audit.recorded":
        key = name
    time = entry.created_date or parse_time(document.get("timestamp"))
    change = Change(
        type_,
        identity=["audit", entry.id, time and stamp(time)] if entry.id else document,
        event_id=entry.id,
        time=time,
        account=as_text(as_object(entry.project).get("organisation")),
        project=named(entry.project),
        environment=named(entry.environment),
        kind=kind or None,
        resource=Named(key, key, entry.related_object_id),
        actor=_actor(entry.author),
        wording=entry.log,
        details=_action("edited") if type_.endswith(".updated") else None,
    )
    # By one published description of Flagsmith, a flag event holds an audit entry, not two states.
    is_flag_event = event_type in ("FLAG_UPDATED", "FLAG_DELETED") and kind in ("flag", "")
    if kind != "flag" and not is_flag_event:
        return change
    change = change._replace(kind="flag")
    if override_match and (is_flag_event or log.startswith(OVERRIDE_REMOVED)):
        override = Override.model_validate(
            {"kind": override_match["kind"], "key": override_match["key"]}
        )
        return change._replace(type="flag.overridden", override=override, wording=None)
    if is_flag_event:
        return change._replace(
            type="flag.deleted" if event_type == "FLAG_DELETED" else "flag.updated"
        )
    return _audit_only_change(change, log)


def _audit_only_change(change: Change, log: str) -> Change:
    """Complete an entry about a flag that no flag event repeats. Any other is left as it is."""
    if log.startswith(DELETED):
        # Deleting an environment sends nothing but one of these for each flag.
        return change._replace(notes=Notes(gone=True))
    aspects = [aspect for words, aspect in PROJECT_WIDE.items() if log.startswith(words)]
    if aspects and not any(change.environment):
        # The third word of "Multivariate option added" is all that is said about it.
        action = f"variant {log.split()[2]}" if aspects == ["value"] else "edited"
        return change._replace(type="flag.updated", changes=aspects, details=_action(action))
    return change


def _action(name: str) -> Details:
    """An entry has no before and after, so the most that can be described is what was done."""
    return Details({}, {"action": name})


def _actor(author: dict[str, Any]) -> Actor | None:
    return person(*(as_text(author.get(field)) for field in ("email", "first_name", "last_name")))
