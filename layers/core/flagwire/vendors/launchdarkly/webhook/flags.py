"""The changes in an audit entry about a flag.

Three things can say what happened: the snapshots, the names of the actions, and the entry's
wording. Any of them may be missing, so each fills in for the others.
"""

from collections.abc import Iterator
from typing import Any

from flagwire.model.change import Change, differences, flag_type
from flagwire.model.event import Aspect, EventType, Snapshot
from flagwire.model.notes import Notes, glimpses
from flagwire.vendor_kit.payload import as_list, as_object, as_switch, pick
from flagwire.vendors.launchdarkly.webhook import details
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
# How many accesses that name no environment are read. LaunchDarkly has fewer actions in all.
MAX_ACTIONS = 100
# An edit to the whole flag is spelt out in no more environments' events than this.
MAX_DETAILED = 50

# Actions that are known not to create, delete, archive or restore a flag.
_ORDINARY = {*PLANS, *POSSIBLE_CHANGES, *TOGGLES, *IN_ENVIRONMENT, *PROJECT_WIDE} - {
    "updateGlobalArchived"
}


def changes(entry: Entry, about: Change, touches: list[Touch]) -> Iterator[Change]:
    """The changes to one flag. `about` has the fields that they all share."""
    first, *rest = _changes(entry, about._replace(context=details.variations(entry)), touches)
    if first.type in ("flag.enabled", "flag.disabled", "flag.updated", "flag.archived"):
        reported = {change.environment.key for change in (first, *rest)}
        first = first._replace(notes=Notes(glimpses=glimpses(_unchanged_states(entry, reported))))
    return iter((first, *rest))


def _every_environment(flag: dict[str, Any]) -> dict[str, Snapshot]:
    snapshots = ((key, _snapshot(flag, key)) for key in as_object(flag.get("environments")))
    return {key: snapshot for key, snapshot in snapshots if snapshot}


def _unchanged_states(entry: Entry, reported: set[str | None]) -> Iterator[tuple[str, bool | None]]:
    """Each other environment's key and whether the flag is on there, if both snapshots agree."""
    old_configs = as_object(entry.previous.get("environments"))
    for key, config in as_object(entry.current.get("environments")).items():
        if key in reported:
            continue
        is_on = as_switch(as_object(config).get("on"))
        if is_on is as_switch(as_object(old_configs.get(key)).get("on")):
            yield key, is_on


def _changes(entry: Entry, about: Change, touches: list[Touch]) -> Iterator[Change]:
    actions = actions_in(touches)
    # The change to the flag as a whole, in no one environment.
    whole = about._replace(type=_lifecycle(entry, actions), vendor_event=_leading(actions))
    if whole.type == "flag.created":
        yield whole._replace(environments=_every_environment(entry.current))
        return
    if whole.type == "flag.deleted":
        yield whole._replace(environments=_every_environment(entry.previous))
        return

    placed = [
        _in_environment(entry, about, environment, actions_in(touches_there))
        for environment, touches_there in _environments(entry, touches).items()
    ]
    edits = [change for change in placed if change.type != "audit.recorded"]
    plans = [change for change in placed if change.type == "audit.recorded"]
    is_archived_or_restored = whole.type != "flag.updated"
    if is_archived_or_restored or entry.is_linked_project_wide:
        edits = [edit for edit in edits if edit.changes and edit.environment.key]
    project_wide = {PROJECT_WIDE[action] for action in actions if action in PROJECT_WIDE}

    if whole.type == "flag.archived":
        whole = whole._replace(environments=_every_environment(entry.previous))
    of_flag = details.of_flag(entry)
    shared = of_flag or details.of_actions([action for action in actions if action in PROJECT_WIDE])
    if is_archived_or_restored:
        yield whole._replace(details=of_flag)
        yield from edits
    elif edits:
        if shared and len(edits) > MAX_DETAILED:
            shared = details.PROJECT_WIDE
        for edit in edits:
            changes = {*edit.changes, *project_wide}
            yield edit._replace(changes=changes, details=details.joined(shared, edit.details))
        yield from plans
    elif plans and not project_wide:
        yield from plans
    elif "value" in project_wide:
        before, after = _variations(entry.previous), _variations(entry.current)
        yield whole._replace(changes=project_wide, before=before, after=after, details=shared)
    else:
        yield whole._replace(changes=project_wide, details=shared)


def _lifecycle(entry: Entry, actions: list[str]) -> EventType:
    """Whether the flag was created, deleted, archived or restored. If none, `flag.updated`."""
    if "deleteFlag" in actions:
        return "flag.deleted"
    if "createFlag" in actions or "cloneFlag" in actions:
        return "flag.created"
    was_archived = as_switch(entry.previous.get("archived"))
    is_archived = as_switch(entry.current.get("archived"))
    are_both_known = was_archived is not None and is_archived is not None
    has_flipped = are_both_known and was_archived != is_archived
    if is_archived is not None and (has_flipped or "updateGlobalArchived" in actions):
        return "flag.archived" if is_archived else "flag.restored"
    # Where the snapshots are silent the wording decides, unless the actions are known to be others.
    if actions and (are_both_known or _ORDINARY.issuperset(actions)):
        return "flag.updated"
    verb = (entry.verb or "")[:100].lower().removesuffix(" the flag")
    return LIFECYCLE_VERBS.get(verb, "flag.updated")


def _environments(entry: Entry, touches: list[Touch]) -> dict[str | None, list[Touch]]:
    """The accesses in each environment. Where they name none, the snapshots say which changed."""
    grouped = by_environment(touch for touch in touches if touch.action not in PROJECT_WIDE)
    # A project-wide action can still switch the flag somewhere, as a release phase does.
    for key, touches_there in by_environment(touches).items():
        if key not in grouped and _is_changed_by(entry, key, touches_there):
            grouped[key] = touches_there
    if None in grouped:
        environments = as_object(entry.current.get("environments"))
        if changed := [key for key in environments if differences(*_sides(entry, key))]:
            unplaced = list(dict.fromkeys(grouped.pop(None)))[:MAX_ACTIONS]
            for key in changed:
                grouped.setdefault(key, []).extend(unplaced)
    return grouped


def _is_changed_by(entry: Entry, environment: str | None, touches: list[Touch]) -> bool:
    """Whether project-wide actions made a change of its own in this environment.

    Not every difference is one. Editing variations renumbers them in every environment's rules,
    and that is a single, project-wide change.
    """
    aspects = differences(*_sides(entry, environment))
    if "enabled" in aspects:
        return True
    return bool(aspects) and "updateReleasePhaseStatus" in actions_in(touches)


def _in_environment(entry: Entry, about: Change, key: str | None, actions: list[str]) -> Change:
    """The change in one environment. It stays `audit.recorded` if the actions only plan one."""
    change = about._replace(environment=entry.environment(key), vendor_event=_leading(actions))
    before, after = _sides(entry, key)
    aspects = differences(before, after)
    # Snapshots that differ prove a change, unless they come with a proposal.
    planning_actions = PROPOSALS if aspects else PLANS | POSSIBLE_CHANGES
    if actions and planning_actions.issuperset(actions):
        wording = entry.wording(about.resource.key)
        return change._replace(wording=wording, details=details.of_plan(entry, actions))

    implied = {IN_ENVIRONMENT[action] for action in actions if action in IN_ENVIRONMENT}
    if before and after:
        implied &= {"metadata"}  # The snapshots settle everything else.
    unseen = details.of_environment(entry, key, told=TARGETING)
    if not (before and after) or (implied and not unseen and "targeting" not in aspects):
        unseen = details.of_actions([action for action in actions if action in IN_ENVIRONMENT])
    aspects |= implied
    switched = None if "enabled" in aspects else _switched(entry, actions, before, after)
    if switched is not None:
        aspects.add("enabled")
        after = Snapshot(enabled=switched, targeting=after.targeting if after else None)
    if "targeting" in aspects and "enabled" not in aspects and after and after.enabled is False:
        unseen = details.joined(unseen, details.STAYS_OFF)
    return change._replace(
        type=flag_type(aspects, after), changes=aspects, before=before, after=after, details=unseen
    )


def _switched(
    entry: Entry, actions: list[str], before: Snapshot | None, after: Snapshot | None
) -> bool | None:
    """Whether the flag was switched on or off, where the two snapshots do not show a switch.

    None means that it was not switched, or that nothing says which way.
    """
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
    """The action to name as the vendor's event: a toggle if there is one, or else the first."""
    for action in actions:
        if action in TOGGLES:
            return action
    return actions[0] if actions else None


def _sides(entry: Entry, environment: str | None) -> tuple[Snapshot | None, Snapshot | None]:
    """The flag in one environment, before and after."""
    return _snapshot(entry.previous, environment), _snapshot(entry.current, environment)


def _snapshot(flag: dict[str, Any], environment: str | None) -> Snapshot | None:
    config = as_object(as_object(flag.get("environments")).get(environment or ""))
    if not config:
        return None
    return Snapshot(enabled=as_switch(config.get("on")), targeting=pick(config, TARGETING))


def _variations(flag: dict[str, Any]) -> Snapshot | None:
    values = [as_object(variation).get("value") for variation in as_list(flag.get("variations"))]
    return Snapshot(value=values) if values else None
