"""An event's `description`: short plain lines that say what changed.

`vendor_kit.wording` writes it with the vendor's own wording. Here is what needs no vendor: the
limits, the lines about a switch or a value, and the fallback for an event stored without one.
"""

from collections.abc import Iterable
from itertools import islice
from typing import Any

from flagwire.model import fallback
from flagwire.model.change import Change, same
from flagwire.model.event import Event
from flagwire.model.excerpts import MAX_LENGTH, as_json, both_shown, capitalised, shortened, shown
from flagwire.model.fallback import Fallback
from flagwire.model.summary import says_it_all
from flagwire.model.text import canonical, one_line

MAX_LINES = 20
MAX_LINE_LENGTH = 300
# How the lines of `of_switch` and `of_value` start, which is how `restated` tells them from others.
_SWITCH_LINES = ("For this ", "Starts switched ")
_VALUE_LINES = ("Value: ", "Value, ", "Value of ", "Value changed")
UNKNOWN_VALUE = Fallback("Value changed")


def lines(event: Event) -> list[str]:
    """What to show a person under the summary: one-line plain text, which still needs escaping."""
    if event.description:
        return bounded(event.description)
    return [] if says_it_all(event) else bounded(_without_wording(event))


def restated(event: Event, reported: Event | None = None) -> list[str]:
    """The description of an event that known state has corrected. `reported` is what it was.

    A correction can replace the old switch and value, and can refute a change of targeting.
    """
    is_edit = any(aspect != "enabled" for aspect in event.changes)
    if is_edit and reported and reported.description and _edit_in(reported) == _edit_in(event):
        return reported.description
    value = of_value(event)
    if value and _has_lost_value(event):
        value = [line for line in event.description if line.startswith(_VALUE_LINES)] or value
    others = [
        line for line in event.description if not line.startswith(_SWITCH_LINES + _VALUE_LINES)
    ]
    was_claimed = reported is not None and "targeting" in reported.changes
    still_holds = "targeting" in event.changes or ("metadata" in event.changes and not was_claimed)
    if not (others and still_holds):
        others = [*of_targeting(event), *of_metadata(event)]
    return bounded([*of_switch(event), *value, *others] or of_no_change(event))


def _edit_in(event: Event) -> str:
    """All that a correction can alter and that a description tells of."""
    aspects = [aspect for aspect in event.changes if aspect != "enabled"]
    old_value = event.before.value if event.before and "value" in aspects else None
    return canonical([aspects, old_value, of_switch(event)])


def bounded(lines: Iterable[str]) -> list[str]:
    """The lines within the limits. If there are too many, the last one counts the rest."""
    kept = list(lines)
    if len(kept) > MAX_LINES:
        rest = len(kept) - MAX_LINES + 1
        # The fallback stops looking after so many.
        count = f"{rest:,}" if len(kept) <= fallback.MAX_LINES else f"at least {rest:,}"
        kept[MAX_LINES - 1 :] = [f"… and {count} more changes"]
    return [
        type(line)(one_line(shortened(line, MAX_LINE_LENGTH), MAX_LINE_LENGTH)) for line in kept
    ]


def of_switch(change: Change | Event) -> list[str]:
    """On or off, where the summary does not say: for an override, and for a new flag."""
    old, new = (side and side.enabled for side in (change.before, change.after))
    was, now = ("on" if enabled else "off" for enabled in (old, new))
    if not change.override:
        return (
            [f"Starts switched {now}"] if change.type == "flag.created" and new is not None else []
        )
    whom = f"For this {change.override.kind}"
    if new is None:
        return [f"{whom}: was {was}"] if old is not None and change.after is None else []
    return [f"{whom}: {now}" if old in (None, new) else f"{whom}: {was} → {now}"]


def of_value(change: Change | Event) -> list[str]:
    before, after = change.before, change.after
    old, new = before and before.value, after and after.value
    if "value" not in change.changes:
        is_new = change.type == "flag.created" or (change.override and before is None)
        if is_new and new not in (None, ""):
            return [f"Value: {shown(new)}"]
        if change.override and after is None and old not in (None, ""):
            return [f"Value: was {shown(old)}"]
        return []
    if after is None or same(old, new) or _has_lost_value(change):
        return [UNKNOWN_VALUE]
    return [f"Value: now {shown(new)}"] if before is None else of_values("Value", old, new)


def of_values(label: str, old: Any, new: Any) -> list[str]:
    """Two of a flag's own values: whole if they are short, and else the parts that differ."""
    are_alike = isinstance(old, dict | list) and type(old) is type(new)
    if not are_alike or max(len(as_json(old)), len(as_json(new))) <= MAX_LENGTH:
        return [f"{label}: {both_shown(old, new)}"]
    return [str(line) for line in fallback.lines(old, new, label)]


def of_targeting(change: Change | Event) -> list[str]:
    """The fallback for targeting. A missing side may be unknown, so it is not taken for empty."""
    if "targeting" not in change.changes:
        return []
    old, new = (side and side.targeting for side in (change.before, change.after))
    if old is not None and new is not None:
        return fallback.lines(old, new) or [Fallback("Targeting changed")]
    tense = "now" if new else "was"
    parts = islice((new or old or {}).items(), MAX_LINES)
    known = (f"{fallback.words(key)} {tense}: {fallback.brief(part)}" for key, part in parts)
    return [Fallback(capitalised(line)) for line in ("targeting changed", *known)]


def of_metadata(change: Change | Event) -> list[str]:
    return [Fallback("Metadata changed")] if "metadata" in change.changes else []


def of_no_change(change: Change | Event) -> list[str]:
    """For a flag that was "updated", when nothing says in what way."""
    if change.type != "flag.updated" or change.changes or change.after is None:
        return []
    if change.before is not None:
        if not same(change.before.targeting, change.after.targeting):
            # The vendor left out some or all of one side.
            return ["No difference shows in its switch or value; its targeting may have changed"]
        return ["No difference shows in its switch, value or targeting"]
    if change.after.enabled is None:
        return []
    return [f"It is {'on' if change.after.enabled else 'off'}; what it was before is not known"]


def _has_lost_value(change: Change | Event) -> bool:
    """Whether a null value may be one that was too large to keep."""
    if not (isinstance(change, Event) and change.truncated):
        return False
    return change.after is not None and change.after.value is None


def _without_wording(event: Event) -> list[str]:
    found = [*of_switch(event), *of_value(event), *of_targeting(event), *of_metadata(event)]
    return found or of_no_change(event)
