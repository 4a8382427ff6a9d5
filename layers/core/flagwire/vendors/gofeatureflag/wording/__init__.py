"""Words for a change to a flag in GO Feature Flag's file. `queries` words a rule's conditions."""

from collections.abc import Iterable
from typing import Any

from flagwire.model.change import Change, same
from flagwire.vendor_kit.wording import (
    Say,
    Wording,
    fields,
    ignore,
    is_set,
    items,
    listed,
    percent,
    plain,
    quoted,
    setting,
    shown,
    toggle,
    within,
    words,
)
from flagwire.vendor_kit.wording.parts import Part, compared
from flagwire.vendor_kit.wording.serving import Served, Share, by_shared, or_else, rule, served
from flagwire.vendor_kit.wording.values import moment, own_value
from flagwire.vendors.gofeatureflag.wording import queries

# A rule serves by the first of these that it has.
_OUTCOME = ("progressiveRollout", "percentage", "variation")


def wording(change: Change) -> Wording:
    return Wording(targeting=_TARGETING, details=_DETAILS, value=Part(_variations))


def _variations(old: Any, new: Any) -> Iterable[str]:
    was, now = old or {}, new or {}
    for name in now | was:
        variation = f"variation {quoted(name)}"
        if name not in was:
            yield f"Value of {'new ' if was else ''}{variation}: {shown(now[name])}"
        elif name not in now:
            yield f"Value of removed {variation}: was {shown(was[name])}"
        else:
            yield from own_value(f"Value of {variation}", was[name], now[name])


def _in_use(rule: Any) -> str | None:
    return next((key for key in _OUTCOME if rule.get(key)), None)


def _outcome(rule: Any) -> Served | str:
    match _in_use(rule):
        case "progressiveRollout":
            return _progressive(rule["progressiveRollout"])
        case "percentage":
            # They are weights: 1 and 3 give 25% and 75%.
            weights = sorted(rule["percentage"].items())
            total = sum(weight for _, weight in weights)
            shares = [Share(quoted(name), round(part * 100 / total, 3)) for name, part in weights]
            return Served(shares)
        case _:
            return Served([Share(quoted(rule["variation"]))])


def _progressive(rollout: Any) -> str:
    start, end = rollout["initial"], rollout["end"]
    first = f"{percent(start.get('percentage') or 0)} at {moment(start['date'])}"
    last = f"{_final_share(end.get('percentage'))} at {moment(end['date'])}"
    rest = quoted(start["variation"])
    return f"{quoted(end['variation'])} progressively, from {first} to {last}, the rest {rest}"


def _final_share(share: Any) -> str:
    """An end of 0 is taken to be left out, and means everyone."""
    return percent(min(share or 100, 100))


def _outcome_edits(old: Any, new: Any) -> Iterable[str]:
    was, now = _in_use(old), _in_use(new)
    if was == now == "progressiveRollout":
        yield from _PROGRESSIVE(old[was], new[now])
    else:
        before, after = (
            {key: side[key]} if key else None for key, side in ((was, old), (now, new))
        )
        yield from compared(served(_outcome), before, after)
    for key in _OUTCOME:
        if now and key not in (was, now) and not same(old.get(key), new.get(key)):
            yield f"Changed its {words(key)}, which its {words(now)} overrides"


def _say_rule(rule: Any) -> str:
    ignore(rule, "name", *_OUTCOME)
    where = f"where {queries.briefly(rule['query'])}" if rule.get("query") else "with no conditions"
    return f"{'(disabled) ' if is_set(rule.get('disable')) else ''}serves {_outcome(rule)} {where}"


def _rules(old: Any, new: Any) -> Iterable[str]:
    """A rule is known by its name. One with none, or with a new one, is known by its query."""
    by_name, by_query = by_shared("name", old, new), by_shared("query", old, new)

    def identity(rule: Any) -> object:
        return (rule.get("name") and by_name(rule)) or by_query(rule) or rule.get("name") or None

    def name(rule: Any) -> str | None:
        return quoted(rule["name"]) if rule.get("name") else None

    return items("rule", _say_rule, identity=identity, name=name, edit=_RULE)(old, new)


def _window(experiment: Any) -> str:
    ends = (("from", experiment.get("start")), ("until", experiment.get("end")))
    return " ".join(f"{word} {moment(time)}" for word, time in ends if time) or "at any time"


def _say_step(step: Any) -> str:
    """What a scheduled step will do. It sets only the fields that it has, and leaves the rest."""
    ignore(step, "date")
    deeds = [say(step[key]) for key, say in _DEEDS.items() if step.get(key) is not None]
    return "; ".join(filter(None, deeds)) or "does nothing"


def _say_rule_updates(rules: Any) -> str:
    def say(rule: Any) -> str:
        name = f"rule {quoted(rule['name'])}" if rule.get("name") else "a new rule"
        return f"sets {name} to {_say_update(rule)}"

    return "; ".join(map(say, rules))


def _say_new_values(variations: Any) -> str:
    deeds = (f"sets variation {quoted(name)} to {shown(new)}" for name, new in variations.items())
    return "; ".join(deeds)


def _say_update(rule: Any) -> str:
    """The part of a rule that a step sets. A percentage below zero takes its variation out."""
    parts = []
    if rule.get("disable") is not None:
        parts.append("be disabled" if is_set(rule["disable"]) else "be enabled")
    if rule.get("variation"):
        parts.append(f"serve {quoted(rule['variation'])}")
    if weights := rule.get("percentage"):
        shares = [f"{quoted(name)} to {percent(max(share, 0))}" for name, share in weights.items()]
        parts.append(f"serve {listed(shares, limit=10)}")
    if rollout := rule.get("progressiveRollout"):
        ends = [(word, rollout.get(key)) for word, key in (("from", "initial"), ("to", "end"))]
        texts = [f"{word} {_say_end(end)}" for word, end in ends if end]
        parts.append(" ".join(["roll out progressively", *texts]))
    if rule.get("query"):
        parts.append(f"apply where {queries.say(rule['query'])}")
    return " and ".join(parts) or "stay as it is"


def _say_end(end: Any) -> str:
    parts = (("variation", quoted), ("percentage", percent), ("date", moment))
    return ", ".join(say(end[key]) for key, say in parts if end.get(key) is not None)


# What each field of a scheduled step does.
_DEEDS: dict[str, Say] = {
    "disable": lambda is_off: f"turns the flag {'off' if is_set(is_off) else 'on'}",
    "defaultRule": lambda rule: f"sets the default rule to {_say_update(rule)}",
    "targeting": _say_rule_updates,
    "variations": _say_new_values,
    "experimentation": lambda window: f"serves the flag only {_window(window)}",
    "version": lambda version: f"sets the version to {plain(version)}",
    "trackEvents": lambda is_on: f"{'starts' if is_set(is_on) else 'stops'} exporting events",
}


def _steps(old: Any, new: Any) -> Iterable[str]:
    deeds = {key: setting("Action", say) for key, say in _DEEDS.items()}
    return items(
        "scheduled step",
        _say_step,
        identity=by_shared("date", old, new),
        name=lambda step: f"for {moment(step['date'])}",
        edit=fields({"date": setting("Time", moment), **deeds}),
        is_ordered=False,
    )(old, new)


def _metadata(old: Any, new: Any) -> Iterable[str]:
    was, now = old or {}, new or {}
    for verb, names in (
        ("Added", [name for name in now if name not in was]),
        ("Changed", [name for name in now if name in was and was[name] != now[name]]),
        ("Removed", [name for name in was if name not in now]),
    ):
        if names:
            yield f"{verb} metadata: {listed([plain(name) for name in names])}"


def _tracking(old: Any, new: Any) -> Iterable[str]:
    """Unlike the other switches, this one is on when it is left out."""
    is_off = toggle("Its events are no longer exported", "Its events are now exported")
    return is_off(old is False, new is False) or ["Changed: track events, to no effect"]


_PROGRESSIVE = within(
    "progressive rollout",
    fields(
        {
            "initial": fields(
                {
                    "date": setting("Starts", moment),
                    "percentage": setting("Share at the start", percent, absent="0%"),
                    "variation": setting("The rest get", quoted),
                }
            ),
            "end": fields(
                {
                    "date": setting("Ends", moment),
                    "percentage": setting("Share at the end", _final_share, absent="100%"),
                    "variation": setting("Rolls out", quoted),
                }
            ),
        }
    ),
)
_RULE = rule(
    {
        "name": setting("Name", quoted),
        "query": queries.QUERY,
    },
    outcome=(_OUTCOME, Part(_outcome_edits)),
    scope=("query", queries.briefly),
    switch="disable",
)
_DEFAULT_RULE = fields({_OUTCOME: Part(_outcome_edits), "name": setting("Name", quoted)})
_TARGETING = or_else(
    fields(
        {
            "defaultRule": within("default rule", _DEFAULT_RULE),
            "experimentation": setting("When the flag is served", _window, absent="at any time"),
            "bucketingKey": setting("Rolled out by", absent="the targeting key"),
            "targeting": Part(_rules),
            "scheduledRollout": Part(_steps),
        }
    ),
    "Written differently, with no change to what is served",
)
_DETAILS = fields(
    {
        "version": setting("Version"),
        "metadata": Part(_metadata),
        "trackEvents": Part(_tracking),
    }
)
