"""Entries about a flag."""

import re
from collections.abc import Iterator
from typing import Any

from flagwire.change import Change, differences, flag_type
from flagwire.event import Aspect, EventType, Snapshot
from flagwire.payload import as_list, as_object, as_switch, pick
from flagwire.vendors.launchdarkly.entry import PLANS, Entry, Touch, actions_in, by_environment

# These are a change only when the snapshots show one.
POSSIBLE_CHANGES = {"applyApprovalRequest", "bypassRequiredApproval", "updateReleasePhaseStatus"}
TOGGLES = {"updateOn", "toggleFlag"}
# What an action changes, for entries whose snapshots do not show it.
IN_ENVIRONMENT: dict[str, Aspect] = {
    **dict.fromkeys((
        "updateRules", "updateTargets", "updateFallthrough", "updateOffVariation",
        "updatePrerequisites", "updateFlagSalt", "updateFallthroughWithMeasuredRollout",
        "updateRulesWithMeasuredRollout", "stopMeasuredRolloutOnFlagFallthrough",
        "stopMeasuredRolloutOnFlagRule", "updateMeasuredRolloutConfiguration",
    ), "targeting"),
    **dict.fromkeys((
        "updateFlagRuleDescription", "updateTrackEvents", "updateFlagFallthroughTrackEvents",
        "updateFlagConfigMigrationSettings", "manageFlagFollowers",
    ), "metadata"),
}  # fmt: skip
# These are listed once for every environment, yet are one change.
PROJECT_WIDE: dict[str, Aspect] = {
    "updateFlagVariations": "value",
    **dict.fromkeys((
        "updateName", "updateDescription", "updateTags", "updateTemporary", "updateMaintainer",
        "updateDeprecated", "updateFlagCustomProperties", "updateFlagDefaultVariations",
        "updateVariationJsonSchema", "updateFlagCodeReferences", "updateIncludeInSnippet",
        "updateClientSideFlagAvailability", "createFlagLink", "updateFlagLink", "deleteFlagLink",
        "addReleasePipeline", "removeReleasePipeline", "replaceReleasePipeline",
        "updateGlobalArchived",
    ), "metadata"),
}  # fmt: skip
LIFECYCLE_VERBS: dict[str, EventType] = {
    "created": "flag.created",
    "cloned": "flag.created",
    "deleted": "flag.deleted",
    "archived": "flag.archived",
    "restored": "flag.restored",
    "unarchived": "flag.restored",
}
TARGETING = ("targets", "contextTargets", "rules", "fallthrough", "offVariation", "prerequisites")

_VERB_SWITCH = re.compile(r"turned (on|off)\b", re.IGNORECASE)
# Anchored, because a description also quotes names and rules that anyone can write.
_DESCRIBED_SWITCH = re.compile(
    r"^(?:\* turned the flag|\*\*[^*\n]+\*\* turned) (on|off)(?:$| in )",
    re.IGNORECASE | re.MULTILINE,
)


def changes(entry: Entry, about: Change, touches: list[Touch]) -> Iterator[Change]:
    actions = actions_in(touches)
    whole = about._replace(type=_lifecycle(entry, actions), vendor_event=_leading(actions))
    if whole.type in ("flag.created", "flag.deleted"):
        yield whole
        return

    placed = [
        _in_environment(entry, about, environment, actions_in(own))
        for environment, own in _environments(entry, touches).items()
    ]
    edits = [change for change in placed if change.type != "audit.recorded"]
    plans = [change for change in placed if change.type == "audit.recorded"]
    # `~` stands for the environment in the link of a project-wide change.
    if whole.type != "flag.updated" or "/~/" in entry.link("site"):
        edits = [edit for edit in edits if edit.changes and edit.environment.key]
    wide = {PROJECT_WIDE[action] for action in actions if action in PROJECT_WIDE}

    if whole.type != "flag.updated":
        yield whole
        yield from edits
    elif edits:
        yield from (edit._replace(changes={*edit.changes, *wide}) for edit in edits)
        yield from plans
    elif plans and not wide:
        yield from plans
    elif "value" in wide:
        before, after = _variations(entry.previous), _variations(entry.current)
        yield whole._replace(changes=wide, before=before, after=after)
    else:
        yield whole._replace(changes=wide)


def _lifecycle(entry: Entry, actions: list[str]) -> EventType:
    if "deleteFlag" in actions:
        return "flag.deleted"
    if "createFlag" in actions or "cloneFlag" in actions:
        return "flag.created"
    if actions and "updateGlobalArchived" not in actions:
        return "flag.updated"
    archived = as_switch(entry.current.get("archived")) if actions else None
    if archived is not None:
        return "flag.archived" if archived else "flag.restored"
    return LIFECYCLE_VERBS.get((entry.verb or "").lower().removesuffix(" the flag"), "flag.updated")


def _environments(entry: Entry, touches: list[Touch]) -> dict[str | None, list[Touch]]:
    """The accesses in each environment. Where they name none, the snapshots say which changed."""
    grouped = by_environment(touch for touch in touches if touch.action not in PROJECT_WIDE)
    if None in grouped:
        environments = as_object(entry.current.get("environments"))
        if moved := [key for key in environments if differences(*_sides(entry, key))]:
            unplaced = dict.fromkeys(grouped.pop(None))
            for key in moved:
                grouped.setdefault(key, []).extend(unplaced)
    return grouped


def _in_environment(entry: Entry, about: Change, key: str | None, actions: list[str]) -> Change:
    change = about._replace(environment=entry.environment(key), vendor_event=_leading(actions))
    before, after = _sides(entry, key)
    found = differences(before, after)
    if actions and (PLANS if found else PLANS | POSSIBLE_CHANGES).issuperset(actions):
        return change._replace(wording=entry.wording(about.resource.key))

    listed = {IN_ENVIRONMENT[action] for action in actions if action in IN_ENVIRONMENT}
    found |= listed & {"metadata"} if before and after else listed
    switched = None if "enabled" in found else _switched(entry, actions, before, after)
    if switched is not None:
        found.add("enabled")
        after = Snapshot(enabled=switched, targeting=after.targeting if after else None)
    return change._replace(type=flag_type(found, after), changes=found, before=before, after=after)


def _switched(
    entry: Entry, actions: list[str], before: Snapshot | None, after: Snapshot | None
) -> bool | None:
    """Which way a toggle went, when the two snapshots do not show a flip."""
    is_toggle = bool(TOGGLES.intersection(actions))
    if actions and not is_toggle and after:
        return None
    said = _VERB_SWITCH.match(entry.verb or "") or _VERB_SWITCH.match(entry.short_description or "")
    if not said and is_toggle:
        said = _DESCRIBED_SWITCH.search(entry.description or "")
    worded = said[1].lower() == "on" if said else None
    if after is None or after.enabled is None:
        return worded
    if is_toggle and (before is None or before.enabled is None):
        return after.enabled
    return worded if worded == after.enabled else None


def _leading(actions: list[str]) -> str | None:
    return next((action for action in actions if action in TOGGLES), next(iter(actions), None))


def _sides(entry: Entry, environment: str | None) -> tuple[Snapshot | None, Snapshot | None]:
    def side(flag: dict[str, Any]) -> Snapshot | None:
        config = as_object(as_object(flag.get("environments")).get(environment or ""))
        enabled = as_switch(config.get("on"))
        return Snapshot(enabled=enabled, targeting=pick(config, TARGETING)) if config else None

    return side(entry.previous), side(entry.current)


def _variations(flag: dict[str, Any]) -> Snapshot | None:
    values = [as_object(each).get("value") for each in as_list(flag.get("variations"))]
    return Snapshot(value=values) if values else None
