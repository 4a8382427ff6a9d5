"""GrowthBook's rules: what each serves, and to whom."""

import sys
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from flagwire.model.excerpts import MAX_LISTED
from flagwire.vendor_kit.payload import Unreadable, parse, pick
from flagwire.vendor_kit.wording import (
    Compare,
    Fallback,
    Say,
    ending,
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
    shown,
    toggle,
)
from flagwire.vendor_kit.wording.parts import Part, compared
from flagwire.vendor_kit.wording.values import moment
from flagwire.vendors.growthbook.wording import conditions

_MATCHES = {"all": ("in", "and"), "any": ("in", "or"), "none": ("not in", "or")}
# The two conditions that GrowthBook's own form gives a prerequisite, and their opposites.
_PREREQUISITE_STATES = {
    "value is true": "true",
    "value is false": "false",
    "value is set": "live",
    "value is not set": "not live",
}
_KINDS = {
    "force": "forced value",
    "rollout": "rollout",
    "experiment": "experiment",
    "experiment-ref": "experiment",
    "safe-rollout": "safe rollout",
}


@cache
def rules(*, is_text: bool) -> Compare:
    """Values travel as text. Unless the flag's type `is_text`, they hold JSON."""

    def typed(value: Any) -> Any:
        try:
            return value if is_text or not isinstance(value, str) else parse(value.encode())
        except Unreadable:
            return value

    def say_value(value: Any) -> str:
        return shown(typed(value))

    def served(label: str) -> Compare:
        return lambda old, new: setting(label, shown)(typed(old), typed(new))

    variations = _variations(say_value, served("Serves"))

    def value(old: Any, new: Any) -> Iterable[str]:
        # An experiment that is defined in its rule has its variations here.
        is_list = isinstance(old or new, list)
        return variations(old, new) if is_list else served("Serves")(old, new)

    outcome: dict[str, Compare] = {
        "value": value,
        "values": variations,
        "variations": variations,
        "controlValue": served("Control"),
        "variationValue": served("Serves"),
    }
    others: dict[object, Compare] = {
        "enabled": _enabled,
        "type": setting("Kind", lambda kind: _KINDS[kind]),
        "status": setting("Status"),
        "condition": conditions.compare,
        ("savedGroupTargeting", "savedGroups"): _saved_groups,
        "prerequisites": PREREQUISITES,
        "scheduleRules": setting("Schedule", _schedule),
        "hashAttribute": setting("Splits users by"),
        "seed": setting("Seed, which picks the users"),
        "experimentId": setting("Experiment"),
        "trackingKey": setting("Tracking key"),
        "description": prose("Description"),
        "environments": members("environment", "where it applies"),
        "allEnvironments": toggle("Now in every environment", "No longer in every environment"),
    }
    return items(
        "rule",
        lambda rule: _rule(rule, say_value),
        identity=lambda rule: rule["id"] or None,
        name=_name,
        edit=_edit(outcome, others),
    )


def _edit(outcome: dict[str, Compare], others: dict[object, Compare]) -> Part:
    """A rule's edits, where each line about its rollout or what it serves also says to whom."""
    served, rest = fields(outcome), fields(others, ignored=("coverage", *outcome))

    def compare(old: Any, new: Any) -> Iterable[str]:
        rollout = compared(_ROLLOUT, old.get("coverage"), new.get("coverage"), "coverage")
        values = served(*(pick(side, tuple(outcome)) for side in (old, new)))
        if rollout and (whom := _limited_to(new | {"coverage": None})):
            rollout = ending(rollout, f" of {whom}")
        if values and (whom := _limited_to(new)):
            values = ending(values, f", for {whom}")
        lines = [*rollout, *values, *rest(old, new)]
        if lines and old.get("enabled") is False and new.get("enabled") is False:
            lines.append("It stays disabled")
        return lines

    return Part(compare)


def _limited_to(rule: Any) -> str | None:
    try:
        whom, _ = _audience(rule)
    except (LookupError, TypeError, ValueError, AttributeError):
        return "the users that it targets"
    return None if whom == "everyone" else whom


def _name(rule: Any) -> str | None:
    description = rule.get("description")
    return quoted(description) if description and "://" not in description else None


def _rule(rule: Any, say_value: Say) -> str:
    # The event is about one environment, so the rule's others are beside the point.
    ignore(rule, "id", "description", "seed", "environments", "allEnvironments", "hashVersion")
    who, is_understood = _audience(rule)
    kind = rule["type"]
    if kind in ("force", "rollout"):
        text = f"serve {say_value(rule['value'])} to {who}"
    elif kind == "safe-rollout":
        ignore(rule, "safeRolloutId", "trackingKey")
        new, control = say_value(rule["variationValue"]), say_value(rule["controlValue"])
        text = f"safe rollout of {new} against {control}, among {who}"
        text += f" ({plain(rule['status'])})" if rule.get("status") else ""
    elif kind in ("experiment", "experiment-ref"):
        key = plain(rule.get("experimentId") or rule["trackingKey"])
        variations = rule.get("variations") or rule.get("values") or rule["value"]
        arms = listed([_variation(each, say_value) for each in variations], "or")
        if kind == "experiment-ref" and who == "everyone":
            who = "the users that it targets"  # The experiment has targeting of its own.
        text = f"experiment {key} serves {arms} to {who}"
    else:
        raise LookupError("an unknown kind of rule")
    if schedule := _schedule(rule.get("scheduleRules") or []):
        text += f"; {schedule}"
    if rule.get("enabled") is not None and not is_set(rule["enabled"]):
        text = f"(disabled) {text}"
    return text if is_understood else Fallback(text)


def _audience(rule: Any) -> tuple[str, bool]:
    """Whom a rule applies to, and whether its condition could be put into words."""
    limits, is_understood = [_groups(rule)], True
    try:
        tests = [conditions.say(rule.get("condition"))]
    except (Unreadable, LookupError, TypeError, ValueError, AttributeError):
        tests, is_understood = ["its condition holds"], False
    tests += map(_prerequisite, rule.get("prerequisites") or ())
    if any(tests):
        limits.append(f"where {', and '.join(filter(None, tests))}")
    who = " ".join(filter(None, ["users", *limits])) if any(limits) else "everyone"
    coverage, attribute = rule.get("coverage"), rule.get("hashAttribute")
    if coverage is not None and _share(coverage) != "100%":
        who = f"{_share(coverage)} of {who}"
    if attribute not in (None, "", "id"):
        who += f", by {plain(attribute)}"
    return who, is_understood


def _share(fraction: Any) -> str:
    return percent(fraction, out_of=1)


def _groups(rule: Any, limit: int = MAX_LISTED) -> str:
    """A rule can list its saved groups twice, in two spellings."""
    spellings = (
        ("savedGroupTargeting", "matchType", "savedGroups"),
        ("savedGroups", "match", "ids"),
    )
    phrases = []
    for field, match, ids in spellings:
        for each in rule.get(field) or ():
            verb, joiner = _MATCHES[each[match]]
            names = listed(list(map(plain, each[ids])), joiner, limit)
            phrases.append(f"{verb} saved group {names}")
    return ", and ".join(dict.fromkeys(phrases))


def _saved_groups(old: Any, new: Any) -> Iterable[str]:
    """Every group is listed, so that the part that differs can be found."""
    return setting("Saved groups", lambda rule: _groups(rule, sys.maxsize) or "none")(old, new)


def _prerequisite(prerequisite: Any, be: str = "is", pass_: str = "passes") -> str:
    # One that applies in every environment is only a key.
    if isinstance(prerequisite, str):
        return f"{plain(prerequisite)} {be} on"
    test = conditions.say(prerequisite["condition"])
    state = _PREREQUISITE_STATES.get(test)
    return f"{plain(prerequisite['id'])} " + (f"{be} {state}" if state else f"{pass_} ({test})")


def _required(prerequisite: Any) -> str:
    """Alone on a line, `base is on` would read as news of that flag."""
    return _prerequisite(prerequisite, "must be", "must pass")


def _schedule(steps: Any) -> str:
    pairs = [(is_set(step["enabled"]), step["timestamp"]) for step in steps]
    times = [f"{'on' if is_on else 'off'} at {moment(time)}" for is_on, time in pairs if time]
    return f"turns {listed(times)}" if times else ""


def _variation(variation: Any, say_value: Say) -> str:
    ignore(variation, "variationId", "name")
    weight = variation.get("weight")
    return say_value(variation["value"]) + ("" if weight is None else f" ({_share(weight)})")


def _variations(say_value: Say, served: Compare) -> Compare:
    return items(
        "variation",
        lambda variation: _variation(variation, say_value),
        identity=lambda variation: variation.get("variationId"),
        edit=fields({"value": served, "weight": setting("Share", _share), "name": setting("Name")}),
    )


def _enabled(old: Any, new: Any) -> Iterator[str]:
    if (old is False) != (new is False):
        yield "Disabled" if new is False else "Enabled"


def _parent(prerequisite: Any) -> Any:
    return prerequisite if isinstance(prerequisite, str) else prerequisite["id"]


_ROLLOUT = setting("Rollout", _share, absent="100%")
PREREQUISITES = items("prerequisite", _required, identity=_parent, is_ordered=False)
