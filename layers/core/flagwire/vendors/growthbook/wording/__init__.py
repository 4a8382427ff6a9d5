"""How to say what changed at GrowthBook. Its bodies name projects, people and groups only by id."""

from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import Any

from flagwire.model.change import Change
from flagwire.vendor_kit.wording import (
    Compare,
    Wording,
    counted,
    fields,
    listed,
    members,
    plain,
    prose,
    quoted,
    setting,
    toggle,
    under,
    whole,
)
from flagwire.vendors.growthbook.wording import conditions
from flagwire.vendors.growthbook.wording.rules import PREREQUISITES, rules

# Of a new flag's environments, so many have their rules spelled out.
_MAX_ENVIRONMENTS = 10
_ACTIONS = {
    "Enable stale detection": "Turned stale detection on",
    "Disable stale detection": "Turned stale detection off",
}
_GROUP = fields({
    "attributeKey": setting("Attribute", absent=""),
    "values": members("value"),
    "condition": conditions.compare,
    "type": setting("Type"),
    "name": prose("Name"),
    "description": prose("Description"),
    "owner": setting("Owner"),
    "projects": members("project"),
    "archived": toggle("Archived", "Restored from the archive"),
})  # fmt: skip


def wording(change: Change) -> Wording:
    """`context` is the type of the flag's values."""
    if change.kind == "segment":
        return Wording(details=_GROUP)
    return _of_flag(is_text=change.context not in ("boolean", "number", "json"))


@cache
def _of_flag(*, is_text: bool) -> Wording:
    each_rule = rules(is_text=is_text)

    def first_rules(_: Any, by_environment: Any) -> Iterator[str]:
        for key, added in islice(whole(by_environment).items(), _MAX_ENVIRONMENTS):
            yield from under(f"in {plain(key)}", each_rule(None, added))
        if (rest := len(by_environment) - _MAX_ENVIRONMENTS) > 0:
            yield f"Added rules in {counted(rest, 'more environment')}"

    details: dict[str, Compare] = {
        "action": lambda _, comment: [
            _ACTIONS.get(comment) or f"GrowthBook says: {plain(comment)}"
        ],
        "rules": first_rules,
        "live": lambda _, keys: [f"Served again in {listed(list(map(plain, keys)))}"],
        "prerequisites": PREREQUISITES,
        "holdout": fields({"id": setting("Holdout"), "value": setting("Holdout's value", quoted)}),
        "targetingProjects": members("project", "those that it is served in"),
        "targetingAllProjects": toggle(
            "Now served in every project", "No longer served in every project"
        ),
        "valueType": setting("Type of value"),
        "description": prose("Description"),
        "tags": members("tag", say=quoted),
        "owner": setting("Owner"),
        "project": setting("Project"),
    }
    return Wording(
        targeting=fields({"rules": each_rule, "prerequisites": PREREQUISITES}),
        details=fields(details),
    )
