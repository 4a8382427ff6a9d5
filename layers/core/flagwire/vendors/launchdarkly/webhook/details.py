"""What an audit entry shows beyond the event's own snapshots. Only the description uses it."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from flagwire.model.change import Details, details_of
from flagwire.vendor_kit.payload import as_list, as_object
from flagwire.vendors.launchdarkly.webhook.entry import Entry

_OF_FLAG = (
    "name", "description", "tags", "temporary", "deprecated", "variations", "defaults",
    "clientSideAvailability", "includeInSnippet",
)  # fmt: skip
_OF_ENVIRONMENT = ("trackEvents", "trackEventsFallthrough")
_OF_SEGMENT = ("name", "description", "tags")
# These move by themselves, or are told by the event's type. So does any that starts with `_`.
_BOOKKEEPING = (
    "version", "generation", "lastModified", "lastModifiedDate", "creationDate", "sel",
    "evaluation", "archived", "archivedDate", "deprecatedDate", "deleted", "environments", "on",
    "_version",
)  # fmt: skip
# An entry for one of these has no snapshots, so only its text says what is planned. Triggers are
# left out: a trigger's URL is a credential.
_PLANS = {
    "updateScheduledChanges": "schedule",
    "updateFeatureWorkflows": "workflow",
    "updateExpiringTargets": "expiry",
    "updateExpiringRules": "expiry",
    "createApprovalRequest": "request",
    "updateApprovalRequest": "request",
    "reviewApprovalRequest": "request",
    "deleteApprovalRequest": "request",
}
# What an action changes, where its own name would not tell a reader.
_SUBJECTS = {
    "updateFallthrough": "defaultRule",
    "updateTargets": "individualTargets",
    "updateIncluded": "includedTargets",
    "updateExcluded": "excludedTargets",
    "updateFlagConfigMigrationSettings": "migrationSettings",
}
# For new targeting that nobody is served yet.
STAYS_OFF = Details({}, {"stays_off": True})
# For an edit to the whole flag that is not spelt out.
PROJECT_WIDE = Details({}, {}, ("projectWideSettings",))


@dataclass(eq=False)
class Variations:
    """A flag's variations before and after. Its targeting knows them only by their places."""

    before: list[Any]
    after: list[Any]


def variations(entry: Entry) -> Variations:
    return Variations(*(as_list(flag.get("variations")) for flag in _versions(entry)))


def of_flag(entry: Entry) -> Details | None:
    return _between(*_versions(entry), _OF_FLAG)


def of_environment(entry: Entry, key: str | None, told: Collection[str]) -> Details | None:
    old, new = (
        as_object(as_object(flag.get("environments")).get(key or "")) for flag in _versions(entry)
    )
    return _between(old, new, _OF_ENVIRONMENT, told)


def of_segment(entry: Entry, told: Collection[str]) -> Details | None:
    return _between(*_versions(entry), _OF_SEGMENT, told)


def of_actions(actions: list[str]) -> Details | None:
    """For a change that no snapshot shows, what its actions' names say was changed."""
    names = tuple(
        _SUBJECTS.get(action) or action.removeprefix("update").removeprefix("Flag")
        for action in actions
        if action.startswith("update") and action != "updateOn"
    )
    return Details({}, {}, names) if names else None


def of_plan(entry: Entry, actions: list[str]) -> Details | None:
    if not (entry.description and actions and all(action in _PLANS for action in actions)):
        return None
    return _plan(_PLANS[actions[0]], entry.description)


@lru_cache(maxsize=4)  # Every environment gets the same object, so that it is worded only once.
def _plan(name: str, text: str) -> Details:
    return Details({}, {name: text})


def joined(one: Details | None, other: Details | None) -> Details | None:
    """Both as one. A lone one stays the same object, so that it is worded only once."""
    if not (one and other):
        return one or other
    before, after = {**one.before, **other.before}, {**one.after, **other.after}
    return Details(before, after, one.others + other.others)


def _versions(entry: Entry) -> tuple[dict[str, Any], dict[str, Any]]:
    return entry.previous, entry.current


def _between(
    old: dict[str, Any], new: dict[str, Any], shown: Collection[str], told: Collection[str] = ()
) -> Details | None:
    if not (old and new):
        return None
    found = details_of(old, new, shown, ignored={*_BOOKKEEPING, *told})
    if found is None:
        return None
    others = tuple(key for key in found.others if not key.startswith("_"))
    return found._replace(others=others) if found.after or others else None
