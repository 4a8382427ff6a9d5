"""Words for a change to a PostHog flag or cohort.

A flag's `filters` has `groups`, which PostHog's pages call condition sets. Each has conditions and
a rollout of its own, and no id. `properties` words the conditions.
"""

from collections.abc import Iterable
from typing import Any

from flagwire.model.change import Change, same
from flagwire.vendor_kit.wording import (
    Wording,
    fields,
    ignore,
    items,
    members,
    percent,
    plain,
    prose,
    quoted,
    setting,
    toggle,
    words,
)
from flagwire.vendor_kit.wording.parts import Part
from flagwire.vendor_kit.wording.serving import by_shared, or_else, remark, rule
from flagwire.vendor_kit.wording.values import own_json
from flagwire.vendors.posthog.wording import properties

# Only PostHog's own pages use these.
_FOR_DISPLAY = ("sort_key", "users_affected")
# How an encrypted payload starts: as a Fernet token, or as PostHog's mask for one.
_ENCRYPTED = ("gAAAAA", "*****")
_DECIDED_FIRST = {
    ("holdout", "holdout_groups"): "The flag's holdout still comes first",
    ("feature_enrollment", "super_groups"): "Early access: a user's own choice still comes first",
}


def wording(change: Change) -> Wording:
    if change.kind == "segment":
        return Wording(details=_COHORT)
    # A side with no snapshot had no filters, unless they were masked.
    is_masked = bool(change.details and "masked" in change.details.after)
    return Wording(targeting=Part(_filters), details=_FLAG_DETAILS, is_missing_empty=not is_masked)


def _filters(old: Any, new: Any) -> Iterable[str]:
    """A rollout to 100% is not one to everyone, if something else is decided first."""
    yield from _EACH_FILTER(old, new)
    if old and new and not same(old.get("groups"), new.get("groups")):
        for keys, line in _DECIDED_FIRST.items():
            if any(old.get(key) and new.get(key) for key in keys):
                yield line


def _say_set(group: Any) -> str:
    ignore(group, *_FOR_DISPLAY, "description")
    share = group.get("rollout_percentage")
    text = f"{percent(100 if share is None else share)} rollout"
    if group.get("variant"):
        text += f" of variant {quoted(group['variant'])}"
    if group.get("aggregation_group_type_index") is not None:
        text += f" by {_group_type(group['aggregation_group_type_index'])}"
    filters = group.get("properties")
    return f"{text} where {properties.say(filters)}" if filters else f"{text} with no conditions"


def _group_type(index: Any) -> str:
    return f"group type {plain(index)}"


def _sets(noun: str) -> Part:
    def compare(old: Any, new: Any) -> Iterable[str]:
        if noun == "condition set" and len(old or ()) == len(new or ()) == 1:
            return _SET(old[0], new[0])  # A flag's only set needs no name.
        identity = by_shared("properties", old, new)
        return items(noun, _say_set, identity=identity, name=_set_name, edit=_SET)(old, new)

    return Part(compare)


def _set_name(group: Any) -> str | None:
    return quoted(group["description"]) if group.get("description") else None


def _say_variant(variant: Any) -> str:
    ignore(variant, "key", "name")
    return f"a share of {percent(variant['rollout_percentage'])}"


def _payloads(old: Any, new: Any) -> Iterable[str]:
    """Each is the text of some JSON, under its variant's key, or under `true` if there are none."""
    old, new = old or {}, new or {}
    for key in old | new:
        label = "Payload" if key == "true" else f"Payload of variant {quoted(key)}"
        was, now = old.get(key), new.get(key)
        if not (_is_encrypted(was) or _is_encrypted(now)):
            yield from own_json(label, was, now)
        elif not same(was, now):
            yield f"{label}: changed (it is encrypted)"


def _is_encrypted(payload: Any) -> bool:
    return isinstance(payload, str) and payload.lstrip('"').startswith(_ENCRYPTED)


def _masked(_: Any, parts: Any) -> Iterable[str]:
    """A version 2 flag names what changed, such as `rules/ID/rollout_percentage`, and no values."""
    for action, path in parts:
        verb = {"created": "Added", "deleted": "Removed"}.get(action, "Changed")
        match (path or "targeting").split("/", 2):
            case ["rule_order"]:
                yield "Reordered the rules"
            case ["rules", id_]:
                yield f"{verb} rule {plain(id_[:8])}"
            case ["rules", id_, field]:
                yield f"Rule {plain(id_[:8])} · {verb} its {words(field)}"
            case _:
                yield f"{verb} the {words(path or 'targeting')}"
    yield "PostHog does not send this flag's values"


def _say_criteria(group: Any) -> str:
    ignore(group, "id", "sort_key")
    return properties.say(group["values"], {"AND": "and", "OR": "or"}[group["type"]])


def _matching(what: str) -> Part:
    return setting("Must match", lambda type_: f"{ {'AND': 'all', 'OR': 'any'}[type_] } {what}")


_EARLY_EXIT = toggle(
    "Users who match a condition set but miss its rollout no longer try the later sets",
    "Users who match a condition set but miss its rollout now try the later sets",
)
_ROLLED_OUT_BY = setting("Rolled out by", _group_type, absent="user")
_SET = rule(
    {
        "description": prose("Name"),
        "properties": properties.PROPERTIES,
        "aggregation_group_type_index": _ROLLED_OUT_BY,
        "early_exit": _EARLY_EXIT,
    },
    outcome=(
        ("rollout_percentage", "variant"),
        fields(
            {
                "rollout_percentage": setting("Rollout", percent, absent="100%"),
                "variant": setting("Variant served", quoted, absent="any, by their shares"),
            }
        ),
    ),
    scope=("properties", properties.say),
    ignored=_FOR_DISPLAY,
)
_VARIANTS = items(
    "variant",
    _say_variant,
    identity=lambda variant: variant["key"],
    name=lambda variant: quoted(variant["key"]),
    edit=fields({"rollout_percentage": setting("Share", percent), "name": prose("Description")}),
)
_EACH_FILTER = or_else(
    fields(
        {
            "groups": _sets("condition set"),
            "aggregation_group_type_index": _ROLLED_OUT_BY,
            "early_exit": _EARLY_EXIT,
            "multivariate": fields({"variants": _VARIANTS}),
            "holdout": fields(
                {"exclusion_percentage": setting("Held out", percent), "id": setting("Holdout id")}
            ),
            "holdout_groups": _sets("holdout"),
            "feature_enrollment": toggle(
                "Early access: a user's own choice now comes before the condition sets",
                "Early access: a user's own choice no longer counts",
            ),
            "super_groups": _sets("early access condition"),
            "payloads": Part(_payloads),
        }
    ),
    "Saved again, with no change to what is served",
)
_FLAG_DETAILS = fields(
    {
        "masked": Part(_masked),
        "key": setting("Key"),
        "name": prose("Description"),
        "tags": members("tag"),
        "ensure_experience_continuity": toggle(
            "Users now keep their value when they log in",
            "Users no longer keep their value when they log in",
        ),
        "evaluation_runtime": setting("Evaluated in", words),
        "bucketing_identifier": setting("Rolled out by", words, absent="distinct id"),
        "only_version": remark(
            "Only its version changed, as it does when a cohort that it uses is edited"
        ),
    }
)
_CRITERIA = fields(
    {"type": _matching("of its conditions"), "values": properties.PROPERTIES},
    ignored=("id", "sort_key"),
)
_GROUPS = items("criteria group", _say_criteria, edit=_CRITERIA)
_COHORT = fields(
    {
        "filters": fields(
            {
                "properties": fields(
                    {"type": _matching("criteria groups"), "values": _GROUPS}, ("id",)
                )
            }
        ),
        "name": prose("Name"),
        "description": prose("Description"),
    }
)
