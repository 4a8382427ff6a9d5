"""An event's `description`: short plain lines that say what changed.

`vendor_kit.wording` writes it with the vendor's own wording. Here is what needs no vendor: the
limits, the lines about a switch or a value, and the fallback for an event stored without one.
"""

from collections.abc import Iterable

from flagwire.model import fallback
from flagwire.model.change import Change, same
from flagwire.model.event import Event
from flagwire.model.excerpts import MAX_LENGTH, as_json, both_shown, shortened, shown
from flagwire.model.fallback import Fallback
from flagwire.model.text import one_line

MAX_LINES = 20
MAX_LINE_LENGTH = 300
# Each line about the switch or the value starts with one of these, which is how `restated` knows.
_SWITCH, _VALUE = "Override", "Value"
_OWN_LINES = (f"{_SWITCH}: ", f"{_VALUE}: ", f"{_VALUE}, ", f"{_VALUE} changed")


def lines(event: Event) -> list[str]:
    """What to show a person under the summary: one-line plain text, which still needs escaping."""
    if event.description:
        return bounded(event.description)
    return [] if is_said_by_summary(event) else bounded(_without_wording(event))


def is_said_by_summary(change: Change | Event) -> bool:
    """Whether there is nothing to add, as for a plain switch."""
    if change.override or (isinstance(change, Change) and change.details):
        return False
    if change.type.endswith(".created"):
        return change.after is None
    return not change.changes or (len(change.changes) == 1 and "enabled" in change.changes)


def restated(event: Event) -> list[str]:
    """The description of an event that was made by a comparison, or corrected by known state.

    A correction can replace the old switch and value, and can refute a change of targeting.
    """
    if is_said_by_summary(event):
        return []
    worded = [line for line in event.description if not line.startswith(_OWN_LINES)]
    if worded and ("targeting" in event.changes or "metadata" in event.changes):
        return bounded([*of_switch(event), *of_value(event), *worded])
    return bounded(_without_wording(event))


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
    """The summary of an override does not say whether it is on or off."""
    if not change.override:
        return []
    old, new = (side and side.enabled for side in (change.before, change.after))
    was, now = ("on" if enabled else "off" for enabled in (old, new))
    if new is None:
        return [f"{_SWITCH}: was {was}"] if old is not None and change.after is None else []
    return [f"{_SWITCH}: {now}" if old in (None, new) else f"{_SWITCH}: {was} → {now}"]


def of_value(change: Change | Event) -> list[str]:
    before, after = change.before, change.after
    old, new = before and before.value, after and after.value
    if "value" not in change.changes:
        is_new = change.type == "flag.created" or (change.override and before is None)
        if is_new and new not in (None, ""):
            return [f"{_VALUE}: {shown(new)}"]
        if change.override and after is None and old not in (None, ""):
            return [f"{_VALUE}: was {shown(old)}"]
        return []
    if after is None or same(old, new):
        return [Fallback(f"{_VALUE} changed")]
    if before is None:
        return [f"{_VALUE}: now {shown(new)}"]
    are_alike = isinstance(old, dict | list) and type(old) is type(new)
    if are_alike and max(len(as_json(old)), len(as_json(new))) > MAX_LENGTH:
        return [str(line) for line in fallback.lines(old, new, _VALUE)]
    return [f"{_VALUE}: {both_shown(old, new)}"]


def of_targeting(change: Change | Event) -> list[str]:
    """The fallback for targeting. A missing side may be unknown, so it is not taken for empty."""
    if "targeting" not in change.changes:
        return []
    old, new = (side and side.targeting for side in (change.before, change.after))
    if old is not None and new is not None and (found := fallback.lines(old, new)):
        return found
    parts = [fallback.words(key) for key in (new or old or {})] if None in (old, new) else []
    return [Fallback(f"Targeting changed: {parts[0]}" if len(parts) == 1 else "Targeting changed")]


def of_metadata(change: Change | Event) -> list[str]:
    return [Fallback("Metadata changed")] if "metadata" in change.changes else []


def _without_wording(event: Event) -> list[str]:
    return [*of_switch(event), *of_value(event), *of_targeting(event), *of_metadata(event)]
