"""Writes a change's description with its vendor's wording. No fault in that can fail an event."""

from collections.abc import Callable
from typing import Any, NamedTuple

from flagwire.model import description, fallback
from flagwire.model.change import Change, same
from flagwire.vendor_kit.wording.parts import Compare, compared, fields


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

    Thousands of them can share one huge value or set of details, which is then described once.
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
        shape = (change.type, bool(change.override), *map(bool, sides), *sorted(change.changes))
        values = [side and side.value for side in sides]
        value = self._once(("value", *shape), values, lambda: _value(change, wording))
        details = self._once(("details",), [change.details], lambda: _details(change, wording))
        targeting = _targeting(change, wording)
        # Details stand in for a change that the snapshots do not show.
        if not details:
            targeting = targeting or description.of_targeting(change)
            details = description.of_metadata(change)
        elif value == ["Value changed"] and "metadata" not in change.changes:
            value = []
        return description.bounded([*description.of_switch(change), *value, *targeting, *details])

    def _once(
        self, kind: tuple[object, ...], about: list[Any], work: Callable[[], list[str]]
    ) -> list[str]:
        key = (*kind, *map(id, about))
        if key not in self._done:
            self._done[key] = (about, work())
        return self._done[key][1]


def _value(change: Change, wording: Wording) -> list[str]:
    before, after = change.before, change.after
    if wording.value and before and after and "value" in change.changes:
        return compared(wording.value, before.value, after.value, "value") or description.of_value(
            change
        )
    return description.of_value(change)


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
    return compared(wording.details, dict(change.details.before), dict(change.details.after))
