"""Writes a change's description with its vendor's wording. No fault in that can fail an event."""

from collections.abc import Callable
from typing import Any, NamedTuple

from flagwire.model import description, fallback
from flagwire.model.change import Change, same
from flagwire.vendor_kit.wording.parts import Compare, compared, fields
from flagwire.vendor_kit.wording.phrases import listed, plain, words


class Wording(NamedTuple):
    """How to say one change. What it leaves unset gets the lines that need no vendor."""

    # Is given the `targeting` of `before` and `after`. For a creation, the first is None.
    targeting: Compare | None = None
    # Is given the two sides of `Change.details`.
    details: Compare = fields({})
    # Is given the `value` of `before` and `after`, where that is not simply the flag's value.
    value: Compare | None = None
    # Whether a missing snapshot means that there was nothing, rather than that it is unknown.
    is_missing_empty: bool = False


class Describer:
    """Describes the changes of one delivery.

    Thousands of them can share one huge value or set of rules, which is then described once. So
    wording may depend on a change's type, kind and `context`, but not on its environment.
    """

    def __init__(self, load: Callable[[], Callable[[Change], Wording] | None]) -> None:
        self._load = load
        # Each entry keeps what it is about alive, so that Python cannot give its id to another.
        self._done: dict[tuple[object, ...], tuple[object, list[str]]] = {}

    def lines(self, change: Change) -> list[str]:
        try:
            wording_of = self._load()
            return self._lines(change, wording_of(change) if wording_of else Wording())
        except Exception:
            self._done.clear()
        try:
            return self._lines(change, Wording())
        except Exception:
            return [fallback.Fallback(f"{each.capitalize()} changed") for each in change.changes]

    def _lines(self, change: Change, wording: Wording) -> list[str]:
        sides = (change.before, change.after)
        rules = [(side and side.targeting) or {} for side in sides]
        value = self._once(_value, change, wording, [side and side.value for side in sides])
        details = self._once(_details, change, wording, [change.details])
        # A snapshot has its own copy of the targeting, so it is the fields that are shared.
        shared = [each for fields in rules for each in (len(fields), *fields, *fields.values())]
        targeting = self._once(_targeting, change, wording, shared)
        # Details stand in for a change that the snapshots do not show, if they can be about it.
        if not details or (change.after is None and "metadata" in change.changes):
            targeting = targeting or description.of_targeting(change)
        can_be_about_value = wording.value or list(change.changes) == ["value"]
        if details and can_be_about_value and value == [description.UNKNOWN_VALUE]:
            value = []
        details = details or description.of_metadata(change)
        lines = [*description.of_switch(change), *_starts(change), *value, *targeting, *details]
        return description.bounded(lines or description.of_no_change(change))

    def _once(
        self,
        work: Callable[[Change, Wording], list[str]],
        change: Change,
        wording: Wording,
        about: list[Any],
    ) -> list[str]:
        """`work`'s lines, which are the same for changes of one shape `about` the same objects."""
        about = [*about, change.context]
        sides = (side and side.targeting is None for side in (change.before, change.after))
        shape = (change.type, change.kind, bool(change.override), *sides, *sorted(change.changes))
        key = (work, shape, *map(id, about))
        if key not in self._done:
            self._done[key] = (about, work(change, wording)[: fallback.MAX_LINES + 1])
        return self._done[key][1]


def _starts(change: Change) -> list[str]:
    """Where a new flag is on. No other event says so."""
    if change.type != "flag.created" or not change.environments:
        return []
    states = change.environments.items()
    if names := [plain(key) for key, side in states if side.enabled]:
        return [f"Starts switched on in {listed(names)}"]
    return (
        ["Starts switched off everywhere"]
        if all(side.enabled is False for _, side in states)
        else []
    )


def _value(change: Change, wording: Wording) -> list[str]:
    before, after = change.before, change.after
    is_comparable = (before and "value" in change.changes) or change.type == "flag.created"
    if wording.value is None or after is None or not is_comparable:
        return description.of_value(change)
    lines = compared(wording.value, before and before.value, after.value, "value")
    return lines or description.of_value(change)


def _targeting(change: Change, wording: Wording) -> list[str]:
    """Empty if the snapshots show no change to it."""
    is_new = change.type.endswith(".created") or bool(change.override and not change.before)
    if "targeting" not in change.changes and not is_new:
        return []
    old, new = (side and side.targeting for side in (change.before, change.after))
    if same(old, new):
        return []
    are_known = None not in (old, new) or is_new or wording.is_missing_empty
    lines = compared(wording.targeting, old, new) if wording.targeting and are_known else []
    return lines or description.of_targeting(change)


def _details(change: Change, wording: Wording) -> list[str]:
    if change.details is None:
        return []
    before, after, others = change.details
    lines = compared(wording.details, dict(before), dict(after))
    if others:
        lines.append(fallback.Fallback(f"Changed: {listed([words(name) for name in others])}"))
    return lines
