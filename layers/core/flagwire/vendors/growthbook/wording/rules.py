"""GrowthBook's rules: what each serves, and to whom."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from flagwire.vendor_kit.payload import Unreadable, parse
from flagwire.vendor_kit.wording import (
    Compare,
    Fallback,
    Say,
    fields,
    ignore,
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
from flagwire.vendors.growthbook.wording import conditions

_MATCHES = {"all": ("in", "and"), "any": ("in", "or"), "none": ("not in", "or")}
# The two conditions that GrowthBook's own form gives a prerequisite, and their opposites.
_PREREQUISITE_STATES = {
    "value is true": "is true",
    "value is false": "is false",
    "value is set": "is live",
    "value is not set": "is not live",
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

    edit: dict[object, Compare] = {
        "enabled": _enabled,
        "type": setting("Kind", lambda kind: _KINDS[kind]),
        "coverage": setting("Rollout", _share, absent="100%"),
        "value": value,
        "values": variations,
        "variations": variations,
        "controlValue": served("Control"),
        "variationValue": served("Serves"),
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
        edit=fields(edit),
    )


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
    if rule.get("enabled") is False:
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


def _groups(rule: Any) -> str:
    """A rule can list its saved groups twice, in two spellings."""
    spellings = (
        ("savedGroupTargeting", "matchType", "savedGroups"),
        ("savedGroups", "match", "ids"),
    )
    phrases = []
    for field, match, ids in spellings:
        for each in rule.get(field) or ():
            verb, joiner = _MATCHES[each[match]]
            phrases.append(f"{verb} saved group {listed(list(map(plain, each[ids])), joiner)}")
    return ", and ".join(dict.fromkeys(phrases))


def _saved_groups(old: Any, new: Any) -> Iterable[str]:
    return setting("Saved groups", lambda rule: _groups(rule) or "none")(old, new)


def _prerequisite(prerequisite: Any) -> str:
    # One that applies in every environment is only a key.
    if isinstance(prerequisite, str):
        return f"{plain(prerequisite)} is on"
    test = conditions.say(prerequisite["condition"])
    state = _PREREQUISITE_STATES.get(test) or f"passes ({test})"
    return f"{plain(prerequisite['id'])} {state}"


def _schedule(steps: Any) -> str:
    pairs = [(step["enabled"], step["timestamp"]) for step in steps]
    times = [f"{'on' if is_on else 'off'} at {plain(time)}" for is_on, time in pairs if time]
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


PREREQUISITES = items("prerequisite", _prerequisite, identity=_parent, is_ordered=False)
