"""The changes in an audit entry about anything but a flag.

These snapshots can hold credentials, so only a segment's targeting is copied from them.
"""

from collections.abc import Iterator
from typing import cast

from flagwire.model.change import Change, differences
from flagwire.model.event import EventType, Snapshot
from flagwire.vendor_kit.payload import pick
from flagwire.vendors.launchdarkly.webhook import details
from flagwire.vendors.launchdarkly.webhook.entry import (
    PLANS,
    PROPOSALS,
    Entry,
    Touch,
    actions_in,
    by_environment,
)

TYPED_KINDS = ("segment", "environment", "project", "member")
KEY_ROTATIONS = {"updateApiKey", "updateMobileKey", "updateSdkKey", "deleteSdkKey"}
# These are listed under a segment or an environment, and change neither.
READS = {"createSegmentExport", "deleteContextInstance", "deleteUser", "viewSdkKey"}
SEGMENT_TARGETING = ("included", "excluded", "includedContexts", "excludedContexts", "rules")


def changes(entry: Entry, about: Change, touches: list[Touch]) -> Iterator[Change]:
    """A change for each environment that was touched. `about` has the fields that they share."""
    before, after = (
        Snapshot(targeting=pick(version, SEGMENT_TARGETING)) if version else None
        for version in (entry.previous, entry.current)
    )
    aspects = differences(before, after)
    edited = details.of_segment(entry, told=SEGMENT_TARGETING) if about.kind == "segment" else None
    for environment, touches_there in by_environment(touches).items():
        actions = actions_in(touches_there)
        change = about._replace(
            type=_type(about.kind or "", actions, entry.verb or ""),
            vendor_event=next(iter(actions), None),
            environment=entry.environment(environment),
        )
        if about.kind == "segment":
            # Snapshots that differ outrank an action that only plans a change.
            if aspects and not (actions and PROPOSALS.issuperset(actions)):
                change = change._replace(type="segment.updated")
            if change.type != "audit.recorded":
                change = change._replace(before=before, after=after, changes=aspects)
            if change.type == "segment.updated":
                # A big segment's snapshots do not list its members.
                unseen = edited if edited or aspects else details.of_actions(actions)
                change = change._replace(details=unseen)
        if change.type == "audit.recorded":
            change = change._replace(wording=entry.wording(entry.name))
        yield change


def _type(kind: str, actions: list[str], verb: str) -> EventType:
    if KEY_ROTATIONS.intersection(actions):
        return "api_key.rotated"
    if kind not in TYPED_KINDS or (actions and (PLANS | READS).issuperset(actions)):
        return "audit.recorded"
    for operation in ("create", "delete"):
        if operation + kind.title() in actions or (not actions and verb.startswith(operation)):
            return cast(EventType, f"{kind}.{operation}d")
    return cast(EventType, f"{kind}.updated")
