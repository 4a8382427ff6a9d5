"""Entries about anything but a flag. Their snapshots hold credentials, so few are read."""

from collections.abc import Iterator
from typing import cast

from flagwire.change import Change, differences
from flagwire.event import EventType, Snapshot
from flagwire.payload import pick
from flagwire.vendors.launchdarkly.entry import PLANS, Entry, Touch, actions_in, by_environment

TYPED_KINDS = ("segment", "environment", "project", "member")
KEY_ROTATIONS = {"updateApiKey", "updateMobileKey"}
SEGMENT_TARGETING = ("included", "excluded", "includedContexts", "excludedContexts", "rules")


def changes(entry: Entry, about: Change, touches: list[Touch]) -> Iterator[Change]:
    for environment, own in by_environment(touches).items():
        actions = actions_in(own)
        change = about._replace(
            type=_type(about.kind or "", actions, entry.verb or ""),
            vendor_event=next(iter(actions), None),
            environment=entry.environment(environment),
        )
        if change.type == "audit.recorded":
            yield change._replace(wording=entry.wording(entry.name))
        elif about.kind == "segment":
            before, after = (
                Snapshot(targeting=pick(version, SEGMENT_TARGETING)) if version else None
                for version in (entry.previous, entry.current)
            )
            yield change._replace(before=before, after=after, changes=differences(before, after))
        else:
            yield change


def _type(kind: str, actions: list[str], verb: str) -> EventType:
    if kind == "environment" and KEY_ROTATIONS.intersection(actions):
        return "api_key.rotated"
    if kind not in TYPED_KINDS or (actions and PLANS.issuperset(actions)):
        return "audit.recorded"
    for deed in ("create", "delete"):
        if deed + kind.title() in actions or (not actions and verb.startswith(deed)):
            return cast(EventType, f"{kind}.{deed}d")
    return cast(EventType, f"{kind}.updated")
