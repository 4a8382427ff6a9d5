"""The rules and targets of a flag in one environment, and of a segment.

A flag's variations are already named here: see `variations.named`.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from flagwire.vendor_kit.wording import (
    counted,
    fields,
    ignore,
    is_set,
    items,
    listed,
    members,
    percent,
    plain,
    prose,
    quoted,
    setting,
    toggle,
    within,
    words,
)
from flagwire.vendor_kit.wording.serving import Served, Share, rule, served
from flagwire.vendors.launchdarkly.wording import clauses

_FULL_WEIGHT = 100_000
_ALLOCATIONS = {
    "experiment": "an experiment",
    "measuredRollout": "a guarded rollout",
    "progressiveRollout": "a progressive rollout",
}
_OUTCOME = ("variation", "rollout", "progressiveRolloutConfig")
_IDS = ("_id", "ref")
# Individual targets by their context kind and where they are put: `("user", "the segment")`.
Targets = dict[tuple[str, str], list[Any]]


def _outcome(rule: Any) -> Served | str:
    """What a rule or the default rule serves."""
    if plan := rule.get("progressiveRolloutConfig"):
        now = f"{_fixed(rule)}, under " if rule.get("rollout") or rule.get("variation") else ""
        return now + _progressive(plan)
    return _fixed(rule)


def _fixed(rule: Any) -> Served:
    if rule.get("variation") is not None:
        return Served([Share(rule["variation"])])
    rollout = rule["rollout"]
    shares = [
        Share(
            each["variation"] + (" (untracked)" if is_set(each.get("_untracked")) else ""),
            each.get("weight", 0) * 100 / _FULL_WEIGHT,
        )
        for each in rollout["variations"]
    ]
    remarks = [_bucketing(rollout.get("contextKind"), rollout.get("bucketBy"))]
    if allocation := rollout.get("experimentAllocation"):
        kind = allocation.get("type") or "experiment"
        remarks.append(f"in {_ALLOCATIONS.get(kind) or quoted(words(kind))}")
        if default := allocation.get("defaultVariation"):
            remarks.append(f"with {default} for those outside it")
        if is_set(allocation.get("canReshuffle")):
            remarks.append("which may reshuffle")
    return Served(shares, ", ".join(filter(None, remarks)))


def _named(variation: str | None) -> str:
    return variation or "no variation"


def _bucketing(kind: Any, attribute: Any) -> str:
    """Nothing for the usual way, which is by the user's key."""
    kind, attribute = plain(kind or "user"), plain(attribute or "key")
    return "" if (kind, attribute) == ("user", "key") else f"by {kind} {attribute}"


def _progressive(plan: Any) -> str:
    def step(each: Any) -> str:
        share, time = percent(each["rolloutWeight"], _FULL_WEIGHT), each.get("duration")
        return f"{share} for {counted(time['quantity'], words(time['unit']))}" if time else share

    steps = listed([step(each) for each in plan["steps"]], "then", limit=10)
    by = _bucketing(plan.get("contextKind"), plan.get("bucketBy"))
    ends = f"from {_named(plan['controlVariation'])} to {_named(plan['endVariation'])}"
    return f"a progressive rollout {ends}{by and f' {by}'} ({steps})"


def _where(rule: Any) -> str:
    ignore(rule, *_IDS, "description", "trackEvents")
    return f"where {clauses.say(rule['clauses'])}" if rule.get("clauses") else "with no conditions"


def _say_rule(rule: Any) -> str:
    state = "(disabled) " if is_set(rule.get("disabled")) else ""
    return f"{state}serves {_outcome(rule)} {_where(rule)}"


def _say_segment_rule(rule: Any) -> str:
    return f"includes {_segment_share(rule)} {_where(rule)}"


def _segment_share(rule: Any) -> str:
    by = _bucketing(rule.get("rolloutContextKind"), rule.get("bucketBy"))
    weight = _FULL_WEIGHT if rule.get("weight") is None else rule["weight"]
    return percent(weight, _FULL_WEIGHT) + (by and f" ({by})")


def _rule_name(rule: Any) -> str | None:
    return quoted(rule["description"]) if rule.get("description") else None


def _rule_id(rule: Any) -> Any:
    return rule.get("_id") or None


def _flag_targets(old: Any, new: Any) -> Iterable[str]:
    """Users are in `targets`. `contextTargets` has the other kinds, and the order of them all."""

    def read(side: Any) -> Targets:
        targets: Targets = defaultdict(list)
        for each in (*(side.get("contextTargets") or ()), *(side.get("targets") or ())):
            place = f"the individual targets for {_named(each['variation'])}"
            targets[_kind(each), place] += _keys(each.get("values"))
        return targets

    was, now = read(old), read(new)
    yield from _targets(was, now)
    kept = {group for group in was.keys() & now.keys() if was[group] and now[group]}
    has_several_kinds = len({kind for kind, _ in kept}) > 1
    if has_several_kinds and [g for g in was if g in kept] != [g for g in now if g in kept]:
        yield "Reordered the individual targets"


def _segment_targets(old: Any, new: Any) -> Iterable[str]:
    def read(side: Any) -> Targets:
        targets: Targets = defaultdict(list)
        for name, place in (("included", "the segment"), ("excluded", "its exclusions")):
            targets["user", place] += _keys(side.get(name))
            for each in side.get(f"{name}Contexts") or ():
                targets[_kind(each), place] += _keys(each.get("values"))
        return targets

    return _targets(read(old), read(new))


def _targets(was: Targets, now: Targets) -> Iterable[str]:
    for kind, place in now | was:
        noun = kind if kind == "user" else f"{kind} context"
        yield from members(noun, place)(was.get((kind, place)), now.get((kind, place)))


def _kind(target: Any) -> str:
    return plain(target.get("contextKind") or "user")


def _keys(values: Any) -> list[Any]:
    if not isinstance(values, list | None):
        raise TypeError("not a list")
    return values or []


def _required(prerequisite: Any) -> str:
    """The body has only the number of the other flag's variation. Its page counts from 1."""
    return f"{quoted(prerequisite['key'])} must serve its variation {prerequisite['variation'] + 1}"


_FLAG_RULE = rule(
    {
        "description": prose("Name"),
        "clauses": clauses.CLAUSES,
        "trackEvents": toggle("Detailed events are now sent", "Detailed events are no longer sent"),
    },
    outcome=(_OUTCOME, served(_outcome)),
    switch="disabled",
    scope=("clauses", clauses.say),
    ignored=_IDS,
)
_SEGMENT_RULE = rule(
    {"description": prose("Name"), "clauses": clauses.CLAUSES},
    outcome=(
        ("weight", "rolloutContextKind", "bucketBy"),
        setting("Rollout", _segment_share, absent="100%"),
    ),
    scope=("clauses", clauses.say),
    ignored=_IDS,
)
# What reaches the most people comes first, since a long description is cut at its end.
FLAG = fields(
    {
        "fallthrough": within("default rule", served(_outcome)),
        "offVariation": setting("Served when off", str, absent="the code's fallback value"),
        "prerequisites": items(
            "prerequisite",
            _required,
            identity=lambda each: each["key"],
            is_ordered=False,
        ),
        "rules": items("rule", _say_rule, identity=_rule_id, name=_rule_name, edit=_FLAG_RULE),
        ("targets", "contextTargets"): _flag_targets,
    }
)
SEGMENT = fields(
    {
        "rules": items(
            "rule", _say_segment_rule, identity=_rule_id, name=_rule_name, edit=_SEGMENT_RULE
        ),
        ("included", "excluded", "includedContexts", "excludedContexts"): _segment_targets,
    }
)
