"""Entries about a flag."""

from collections.abc import Iterator
from typing import Any

from flagwire.model.change import Change, differences, flag_type
from flagwire.model.event import Aspect, EventType, Snapshot
from flagwire.model.notes import Notes, glimpses
from flagwire.vendor_kit.payload import as_list, as_object, as_switch, pick
from flagwire.vendors.launchdarkly.webhook.entry import (
    PLANS,
    PROPOSALS,
    Entry,
    Touch,
    actions_in,
    by_environment,
)

# These are a change only when the snapshots show one.
POSSIBLE_CHANGES = {"applyApprovalRequest", "bypassRequiredApproval"}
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
        "manageFlagFollowers",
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
        "updateGlobalArchived", "updateFlagConfigMigrationSettings", "updateReleasePhaseStatus",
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
# Of those that name no environment. LaunchDarkly has fewer than this in all.
MAX_ACTIONS = 100

_ORDINARY = {*PLANS, *POSSIBLE_CHANGES, *TOGGLES, *IN_ENVIRONMENT, *PROJECT_WIDE} - {
    "updateGlobalArchived"
}


def changes(entry: Entry, about: Change, touches: list[Touch]) -> Iterator[Change]:
    found = list(_changes(entry, about, touches))
    if found[0].type in ("flag.enabled", "flag.disabled", "flag.updated"):
        reported = {change.environment.key for change in found}
        old, new = (as_object(side.get("environments")) for side in (entry.previous, entry.current))
        states = (
            (key, on)
            for key, config in new.items()
            if key not in reported
            and (on := as_switch(as_object(config).get("on")))
            is as_switch(as_object(old.get(key)).get("on"))
        )
        found[0] = found[0]._replace(notes=Notes(glimpses=glimpses(states)))
    return iter(found)


def _changes(entry: Entry, about: Change, touches: list[Touch]) -> Iterator[Change]:
    actions = actions_in(touches)
    whole = about._replace(type=_lifecycle(entry, actions), vendor_event=_leading(actions))
    if whole.type == "flag.created":
        keys = as_object(entry.current.get("environments"))
        afters = ((key, _sides(entry, key)[1]) for key in keys)
        yield whole._replace(environments={key: after for key, after in afters if after})
        return
    if whole.type == "flag.deleted":
        yield whole
        return

    placed = [
        _in_environment(entry, about, environment, actions_in(own))
        for environment, own in _environments(entry, touches).items()
    ]
    edits = [change for change in placed if change.type != "audit.recorded"]
    plans = [change for change in placed if change.type == "audit.recorded"]
    if whole.type != "flag.updated" or entry.is_linked_project_wide:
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
    was, archived = (as_switch(side.get("archived")) for side in (entry.previous, entry.current))
    if archived is not None and (was is (not archived) or "updateGlobalArchived" in actions):
        return "flag.archived" if archived else "flag.restored"
    # Where the snapshots are silent the wording decides, unless the actions are known to be others.
    is_ordinary = actions and all(action in _ORDINARY for action in actions)
    if is_ordinary or (actions and was is not None and was == archived):
        return "flag.updated"
    return LIFECYCLE_VERBS.get(
        (entry.verb or "")[:100].lower().removesuffix(" the flag"), "flag.updated"
    )


def _environments(entry: Entry, touches: list[Touch]) -> dict[str | None, list[Touch]]:
    """The accesses in each environment. Where they name none, the snapshots say which changed."""
    grouped = by_environment(touch for touch in touches if touch.action not in PROJECT_WIDE)
    # A project-wide action can still switch the flag somewhere, as a release phase does.
    for key, own in by_environment(touches).items():
        if key not in grouped and _is_moved_by(entry, key, own):
            grouped[key] = own
    if None in grouped:
        environments = as_object(entry.current.get("environments"))
        if moved := [key for key in environments if differences(*_sides(entry, key))]:
            unplaced = list(dict.fromkeys(grouped.pop(None)))[:MAX_ACTIONS]
            for key in moved:
                grouped.setdefault(key, []).extend(unplaced)
    return grouped


def _is_moved_by(entry: Entry, key: str | None, touches: list[Touch]) -> bool:
    found = differences(*_sides(entry, key))
    # Editing variations renumbers them in every environment's rules, and that is one change.
    return "enabled" in found or bool(found and "updateReleasePhaseStatus" in actions_in(touches))


def _in_environment(entry: Entry, about: Change, key: str | None, actions: list[str]) -> Change:
    change = about._replace(environment=entry.environment(key), vendor_event=_leading(actions))
    before, after = _sides(entry, key)
    found = differences(before, after)
    if actions and (PROPOSALS if found else PLANS | POSSIBLE_CHANGES).issuperset(actions):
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
    worded = entry.worded_switch
    if worded is None and is_toggle:
        worded = entry.described_switch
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
