"""Words for a change to a Split definition, which `definition` reads from its text."""

import re
from collections.abc import Iterable
from typing import Any

from flagwire.model import fallback
from flagwire.model.change import Change
from flagwire.model.excerpts import shortened, visible
from flagwire.vendor_kit import payload
from flagwire.vendor_kit.wording import (
    Wording,
    fields,
    items,
    members,
    quoted,
    setting,
    under,
    within,
)
from flagwire.vendor_kit.wording.parts import Part
from flagwire.vendor_kit.wording.serving import Served, Share, by_shared, remark, rule, served
from flagwire.vendor_kit.wording.values import own_json
from flagwire.vendors.split.wording import definition

_LIST = re.compile(r"\[([^\[\]]*)\]")
_ALLOCATION = re.compile(r"([\d.]{1,8}%)(?: in Split)?")
# The longest condition that is repeated after a line about what its rule serves.
_MAX_SCOPE_LENGTH = 160


def wording(change: Change) -> Wording:
    return Wording(targeting=fields({"definition": Part(_edits)}), details=_DETAILS)


def _edits(old_text: Any, new_text: Any) -> Iterable[str]:
    old, new = definition.read(old_text or ""), definition.read(new_text)
    lines = _SETTINGS(old, new)
    rules = _RULES(old, new)
    allocation = _allocation(new.get("allocation") or "100%")
    if rules and allocation != "100%" and old.get("allocation") == new.get("allocation"):
        rules.append(f"Rules apply only to the traffic that is allocated, which is {allocation}")
    lines += rules + _treatments(old["treatments"], new["treatments"], is_first=not old_text)
    for heading in new["other"] | old["other"]:
        lines += under(
            heading, _other(old["other"].get(heading, []), new["other"].get(heading, []))
        )
    return lines or ["Written differently, with no change to what is served"]


def _only_definition(_: Any, text: Any) -> Iterable[str]:
    yield "Split sent no earlier definition, so this is all of the new one"
    yield from _edits(None, text)


def _text(text: Any) -> str:
    """Split's own words, with `[a, b]` as `(a, b)`."""
    return visible(_LIST.sub(lambda names: "(" + names[1].replace('"', "") + ")", text))


def _allocation(text: Any) -> str:
    match = _ALLOCATION.fullmatch(text)
    return match[1] if match else _text(text)


def _outcome(text: Any) -> Served | str:
    shares = definition.shares_in(text)
    if shares is None:
        return _text(text)
    return Served([Share(quoted(treatment), share) for treatment, share in shares])


def _say_rule(rule: Any) -> str:
    condition = _text(rule["condition"])
    if "shares" not in rule:
        return condition
    where = f"where {condition}" if condition else "with no conditions"
    return f"serves {_outcome(rule['shares'])} {where}"


def _rules(old: Any, new: Any) -> Iterable[str]:
    return items("rule", _say_rule, identity=by_shared("condition", old, new), edit=_RULE)(old, new)


def _treatments(old: dict[str, Any], new: dict[str, Any], is_first: bool) -> list[str]:
    """Each treatment has headings of its own, for its individual targets and its configuration."""
    lines = [] if is_first else members("treatment", say=quoted)(list(old), list(new))
    for name in new | old:
        was, now = old.get(name, {}), new.get(name, {})
        place = f"the individual targets for {quoted(name)}"
        lines += members("segment", place)(was.get("segments"), now.get("segments"))
        lines += members("key", place)(was.get("keys"), now.get("keys"))
        label = f"Configuration of {quoted(name)}"
        lines += own_json(label, was.get("configuration"), now.get("configuration"))
    return lines


def _other(old: list[str], new: list[str]) -> list[str]:
    """Text of an unknown layout, such as a segment's: JSON, a list of keys, or just lines."""
    if any(line.startswith(("{", "[{")) for line in (*old, *new)):
        was, now = _as_json(old), _as_json(new)
        return fallback.lines(was or type(now)(), now or type(was)())
    if all(len(side) <= 1 and all(map(_LIST.fullmatch, side)) for side in (old, new)):
        return members("key")(definition.names_in(old), definition.names_in(new))
    return items("line", _text)(old, new)


def _as_json(lines: list[str]) -> Any:
    text = "\n".join(lines)
    try:
        return payload.parse(text.encode())
    except payload.Unreadable:
        return text


_RULE = rule(
    {"condition": setting("Condition", _text)},
    outcome=(("shares",), fields({"shares": served(_outcome)})),
    scope=("condition", lambda text: shortened(_text(text), _MAX_SCOPE_LENGTH)),
)
_PARTS = ("default_treatment", "allocation", "default_rule", "rules", "treatments", "other")
_SETTINGS = fields(
    {
        "allocation": setting("Traffic allocation", _allocation, absent=""),
        "default_treatment": setting("Default treatment", quoted, absent=""),
    },
    ignored=_PARTS,
)
_RULES = fields(
    {"default_rule": within("default rule", served(_outcome)), "rules": Part(_rules)},
    ignored=_PARTS,
)
_DETAILS = fields(
    {
        "only_definition": Part(_only_definition),
        "same_definition": remark(
            "Its definition is the same. A kill or a restore may not show, so look in Split"
        ),
    }
)
