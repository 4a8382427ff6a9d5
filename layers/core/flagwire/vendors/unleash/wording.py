"""How to say what changed at Unleash.

An event holds one strategy, and not the flag's others. It names a segment only by its number.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from flagwire.model.change import Change
from flagwire.model.text import without_urls
from flagwire.vendor_kit.payload import comma_separated, pick
from flagwire.vendor_kit.wording import (
    Compare,
    Condition,
    Fallback,
    Wording,
    conditions,
    ending,
    fields,
    ignore,
    is_set,
    items,
    listed,
    members,
    not_understood,
    percent,
    plain,
    prose,
    quoted,
    said,
    setting,
    shown,
    toggle,
    under,
    whole,
    words,
)

# Each operator, and its opposite for an inverted constraint. These compare with a list of values.
_LIST_OPERATORS = {
    "IN": ("is", "is not"),
    "NOT_IN": ("is not", "is"),
    "STR_CONTAINS": ("contains", "does not contain"),
    "STR_STARTS_WITH": ("starts with", "does not start with"),
    "STR_ENDS_WITH": ("ends with", "does not end with"),
}
# These compare with one value.
_OPERATORS = {
    "NUM_EQ": ("equals", "does not equal"),
    "NUM_GT": ("is over", "is not over"),
    "NUM_GTE": ("is at least", "is not at least"),
    "NUM_LT": ("is under", "is not under"),
    "NUM_LTE": ("is at most", "is not at most"),
    "DATE_AFTER": ("is after", "is not after"),
    "DATE_BEFORE": ("is before", "is not before"),
    "SEMVER_EQ": ("is version", "is not version"),
    "SEMVER_GT": ("is above version", "is not above version"),
    "SEMVER_GTE": ("is at least version", "is not at least version"),
    "SEMVER_LT": ("is below version", "is not below version"),
    "SEMVER_LTE": ("is at most version", "is not at most version"),
    "REGEX": ("matches", "does not match"),
}
# The built-in strategies that list whom they serve: the parameter, and what its items are.
_LISTS = {
    "userWithId": ("userIds", "user"),
    "remoteAddress": ("IPs", "IP address"),
    "applicationHostname": ("hostNames", "host"),
}
# The older rollouts, and what each goes by.
_GRADUAL = {
    "gradualRolloutUserId": "userId",
    "gradualRolloutSessionId": "sessionId",
    "gradualRolloutRandom": "random",
}
_ACTIONS = {
    "feature-revived": "It is off in every environment",
    "feature-stale-on": "Marked as stale",
    "feature-stale-off": "No longer marked as stale",
    "feature-potentially-stale-on": "Marked as potentially stale: it is past its expected lifetime",
    "feature-completed": "Marked as completed",
    "feature-uncompleted": "No longer marked as completed",
    "feature-link-added": "Added a link",
    "feature-link-updated": "Changed a link",
    "feature-link-removed": "Removed a link",
    "feature-dependencies-removed": "Removed all prerequisites",
    "strategy-saved": "Saved a strategy without changing it",
    "flag-saved": "Saved without a change",
}
_OUTCOMES = {"kept": "the feature is kept", "discarded": "the feature is discarded"}


def wording(change: Change) -> Wording:
    is_segment = change.kind == "segment"
    is_new = change.type.endswith(".created")
    return Wording(
        targeting=fields({"constraints": _CONSTRAINTS}) if is_segment else _TARGETING,
        details=_NEW_FLAG if is_new else _DETAILS,
        # In an update, a missing before or after is unknown. In an addition or removal it is empty.
        is_missing_empty="update" not in (change.vendor_event or "").lower(),
    )


def _constraint(constraint: Any) -> Condition:
    operator, is_inverted = constraint["operator"], is_set(constraint.get("inverted"))
    if operator in _OPERATORS:
        verbs, values = _OPERATORS[operator], [constraint["value"]]
    else:
        unknown = (f"passes {plain(operator)} with", f"fails {plain(operator)} with")
        verbs = _LIST_OPERATORS.get(operator, unknown)
        values = constraint.get("values") or list(filter(None, [constraint.get("value")]))
    remarks = [] if values else ["(no values)"]
    if is_set(constraint.get("caseInsensitive")):
        remarks.append("(ignoring case)")
    subject = plain(constraint["contextName"])
    return Condition(subject, verbs[is_inverted], values, " ".join(remarks))


def _limits(strategy: Any) -> str:
    """Whom a strategy is limited to: `in segment 1 where country is NO`. Empty if it is not."""
    limits = []
    if segments := [f"#{plain(segment)}" for segment in strategy.get("segments") or ()]:
        limits.append(f"in segment{'s' if len(segments) > 1 else ''} {listed(segments)}")
    if tests := [str(_constraint(each)) for each in strategy.get("constraints") or ()]:
        limits.append(f"where {', and '.join(tests)}")
    return " ".join(limits)


def _audience(strategy: Any, *, are_segments_known: bool) -> str:
    kind, parameters, limits = strategy["name"], strategy.get("parameters") or {}, _limits(strategy)
    who = f"users {limits}" if limits else "everyone"
    # If its segments are unknown, we must not say "everyone".
    is_vague = not (limits or are_segments_known)
    if kind == "default":
        return "standard" if is_vague else who
    if kind in _LISTS:
        field, noun = _LISTS[kind]
        names = [plain(each) for each in comma_separated(parameters.get(field) or "")]
        return f"by {noun}, {listed(names) or 'none listed'} {limits}".strip()
    if kind != "flexibleRollout" and kind not in _GRADUAL:
        settings = [f"{plain(key)} is {plain(value)}" for key, value in parameters.items()]
        custom = f"custom strategy {quoted(kind)}"
        custom = custom if is_vague else f"{who}, if the {custom} agrees"
        return f"{custom} ({listed(settings)})" if settings else custom
    ignore(parameters, "groupId")  # It seeds the choice of users, and is the flag's name at first.
    share = percent(parameters["percentage" if kind in _GRADUAL else "rollout"])
    sticks_to = _GRADUAL.get(kind) or parameters.get("stickiness") or "default"
    by = {"default": "", "random": ", at random"}.get(sticks_to, f", by {plain(sticks_to)}")
    return f"{share} rollout{by}" if is_vague else f"{share} of {who}{by}"


def _whole_strategy(verb: str, strategy: Any, *, are_segments_known: bool = True) -> str:
    def say(strategy: Any) -> str:
        ignore(strategy, "id")
        title = f"strategy {quoted(strategy['title'])}" if strategy.get("title") else "a strategy"
        state = " (disabled)" if is_set(strategy.get("disabled")) and verb != "Disabled" else ""
        audience = _audience(strategy, are_segments_known=are_segments_known)
        text = f"{verb} {title}{state}: {audience}"
        variants = [f"{plain(each['name'])} {_share(each)}" for each in _variants_of(strategy)]
        return f"{text}; split into {listed(variants)}" if variants else text

    try:
        return said(say, strategy)
    except (LookupError, TypeError, ValueError, AttributeError):
        return not_understood(f"{verb} a strategy")


def _variants_of(strategy: Any) -> list[Any]:
    """Within a strategy's one line, a variant is only its name and its share."""
    variants: list[Any] = strategy.get("variants") or []
    for variant in variants:
        ignore(variant, "payload", "stickiness", "weightType")
    return variants


def _strategy(old: Any, new: Any) -> Iterator[str]:
    old, new = whole(old), whole(new)
    if not old:
        yield _whole_strategy("Added", new)
    elif not new:
        # Unleash 8.2 sends a removed strategy with no segments, even if it had some.
        yield _whole_strategy("Removed", old, are_segments_known=bool(old.get("segments")))
        if not old.get("segments"):
            yield "Unleash does not say whether it was limited to segments"
    else:
        was_disabled, is_disabled = (is_set(side.get("disabled")) for side in (old, new))
        if was_disabled != is_disabled:
            yield _whole_strategy("Disabled" if is_disabled else "Enabled", new)
        name = _strategy_name(old, new, is_idle=was_disabled and is_disabled)
        lines = _ROLLOUT(*(pick(side.get("parameters") or {}, _SHARES) for side in (old, new)))
        if (limits := _limits(new)) and limits not in (name or ""):
            lines = ending(lines, f" of users {limits}")
        yield from under(name, [*lines, *_STRATEGY_EDIT(old, new)])


def _strategy_name(old: Any, new: Any, *, is_idle: bool) -> str | None:
    """Its title, or else its limits, so that a rollout to a few is not read as one to all."""
    noun = "disabled strategy" if is_idle else "strategy"
    if new.get("title"):
        return f"{noun} {quoted(new['title'])}"
    if not (limits := _limits(new)):
        return noun if is_idle else None
    is_clear = limits == _limits(old) and len(limits) <= 80
    return f"{noun} for users {limits}" if is_clear else f"{noun} with conditions"


def _order(old: Any, new: Any) -> Iterable[str]:
    """The event has only their ids, so all that can be told of a strategy is its place."""
    if len(old) == len(set(old)) == 2 and old == new[::-1]:
        return ["Swapped the order of the two strategies"]
    return items("strategy", lambda _: "", identity=lambda id_: id_)(old, new)


def _share(variant: Any) -> str:
    return percent(variant["weight"], out_of=1000)


def _variant(variant: Any) -> str:
    ignore(variant, "name", "weightType")
    parts = [_share(variant)]
    if (sticks_to := variant.get("stickiness") or "default") != "default":
        parts.append(f"by {plain(sticks_to)}")
    if payload := variant.get("payload"):
        ignore(payload, "type")
        parts.append(f"payload {shown(payload['value'])}")
    parts += [f"always where {_override(each)}" for each in variant.get("overrides") or ()]
    return ", ".join(parts)


def _override(override: Any) -> Condition:
    return Condition(plain(override["contextName"]), "is", override["values"])


def _dependency(old: Any, new: Any) -> Iterable[str]:
    def say(dependency: Any) -> str:
        parent, variants = plain(dependency["feature"]), dependency.get("variants")
        if dependency.get("enabled") is False:
            return f"{parent} must be off"
        if variants:
            return f"{parent} must be on, with variant {listed(list(map(plain, variants)), 'or')}"
        # A removal names only the parent.
        return f"{parent} must be on" if new else parent

    sides = ([side] if side else [] for side in (old, new))
    return items("prerequisite", say, is_ordered=False)(*sides)


def _listed_in_text(noun: str) -> Compare:
    return lambda old, new: members(noun)(comma_separated(old or ""), comma_separated(new or ""))


def _tag(old: Any, new: Any) -> Iterator[str]:
    tag = new or old
    name = tag["value"] if tag["type"] == "simple" else f"{tag['type']}:{tag['value']}"
    yield f"{'Added' if new else 'Removed'} 1 tag: {quoted(name)}"


def _action(_: Any, done: Any) -> Iterator[str]:
    name = done["action"]
    line = _ACTIONS.get(name) or Fallback(f"Unleash calls this: {words(name.replace('-', ' '))}")
    if name == "feature-completed" and done.get("status") in _OUTCOMES:
        line += f": {_OUTCOMES[done['status']]}"
    elif name.startswith("feature-link-") and (title := without_urls(done.get("title"))):
        line += f": {quoted(title)}"
    ignore(done, "status", "title")
    yield line


_CONSTRAINTS = conditions(_constraint)
_VARIANTS = items(
    "variant",
    _variant,
    identity=lambda variant: variant["name"],
    name=lambda variant: quoted(variant["name"]),
    edit=fields({
        "weight": setting("Share", lambda weight: percent(weight, out_of=1000)),
        "payload": fields({"value": setting("Payload", shown), "type": setting("Payload type")}),
        "stickiness": setting("Stickiness"),
        "weightType": setting("Kind of share"),
        "overrides": conditions(_override, "override"),
    }),
)  # fmt: skip
_SHARES = ("rollout", "percentage")
_ROLLOUT = fields(dict.fromkeys(_SHARES, setting("Rollout", percent)))
_STRATEGY_EDIT = fields(
    {
        "name": setting("Kind of strategy", words),
        "parameters": fields({
            "stickiness": setting("Stickiness"),
            "groupId": setting("Group id, which picks the users"),
            **{field: _listed_in_text(noun) for field, noun in _LISTS.values()},
        }, ignored=_SHARES),
        "constraints": _CONSTRAINTS,
        "segments": members("required segment", say=lambda id_: f"#{plain(id_)}"),
        "variants": _VARIANTS,
        "title": setting("Title", quoted),
    },
    ignored=("disabled",),
)  # fmt: skip
_TARGETING = fields({
    "strategy": _strategy,
    "strategyIds": _order,
    "variants": _VARIANTS,
    "dependency": _dependency,
})  # fmt: skip
_NEW_FLAG = fields({"type": setting("Type", absent=""), "description": prose("Description")})
_DETAILS = fields({
    ("action", "status", "title"): _action,
    "tag": _tag,
    "name": prose("Name"),
    "description": prose("Description"),
    "type": setting("Type"),
    "project": setting("Project"),
    "stale": toggle(_ACTIONS["feature-stale-on"], _ACTIONS["feature-stale-off"]),
    "impressionData": toggle("Turned impression data on", "Turned impression data off"),
    "enabled": toggle("Enabled", "Disabled"),
    "protected": toggle("Now protected", "No longer protected"),
    "requiredApprovals": setting("Approvals required"),
    "mode": setting("Collaboration mode"),
    "defaultStickiness": setting("Default stickiness"),
})  # fmt: skip
