"""Keeps an event small enough for DynamoDB and for every EventBridge target."""

import json
from functools import cache
from typing import Any

from flagwire.change import Change
from flagwire.event import Event, Snapshot
from flagwire.text import cut

# 200 KB, less room for EventBridge's envelope.
MAX_EVENT_BYTES = 199_000
_SNAPSHOTS = ("before", "after")


class Trimmer:
    """Leaves out of a delivery's changes what could never fit in an event.

    Thousands of changes can share one huge value or comment. `fit` would go through it for each of
    them, and this goes through it once.
    """

    def __init__(self) -> None:
        self._is_first = True
        # By id, each with the thing itself, so that its id is not reused.
        self._sizes: dict[int, tuple[object, int]] = {}
        self._cut = cache(cut)

    def trim(self, change: Change) -> Change:
        """The same change when there is nothing to leave out."""
        if self._is_first:
            self._is_first = False
            return change  # Most deliveries have only this one, and need no measuring.
        fields: dict[str, Any] = {}
        if change.comment and len(change.comment) > MAX_EVENT_BYTES:
            fields["comment"] = self._cut(change.comment)
        sides = {name: side for name in _SNAPSHOTS if (side := getattr(change, name))}
        if sum(self._size(side.value) for side in sides.values()) > MAX_EVENT_BYTES:
            fields |= {name: Snapshot(enabled=side.enabled) for name, side in sides.items()}
        return change._replace(**fields) if fields else change

    def _size(self, value: object) -> int:
        if id(value) not in self._sizes:
            text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
            self._sizes[id(value)] = value, len(text)
        return self._sizes[id(value)][1]


def fit(event: Event) -> Event:
    """Cut long text, then drop `targeting`, then `value`, stopping as soon as the event fits."""
    if _fits(event):
        return event
    rest = _cut_text(event.model_dump(exclude=set(_SNAPSHOTS)))
    event = event.but(**rest | {"truncated": True})
    for field in ("targeting", "value"):
        if _fits(event):
            break
        sides = {side: getattr(event, side) for side in _SNAPSHOTS}
        blank = {field: None}
        event = event.but(
            **{k: side and side.model_copy(update=blank) for k, side in sides.items()}
        )
    return event


def _fits(event: Event) -> bool:
    return len(event.detail.encode()) <= MAX_EVENT_BYTES


def _cut_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _cut_text(item) for key, item in value.items()}
    return cut(value) if isinstance(value, str) else value
