"""Keeps an event small enough for DynamoDB and for every EventBridge target."""

from collections.abc import Iterator
from typing import Any

from pydantic_core import to_json

from flagwire.model.change import Change
from flagwire.model.event import Event, Part, Snapshot
from flagwire.model.text import LONG_TEXT, Memo, cut

# 200 KB, less room for EventBridge's envelope.
MAX_EVENT_BYTES = 199_000
_SNAPSHOTS = ("before", "after")


class Trimmer:
    """Makes the events of one delivery fit.

    Thousands of them can share one huge name, comment, value or set of rules. Each such thing is
    measured and cut once, and an event that is known to be too large is never written out.
    """

    def __init__(self) -> None:
        self._is_first = True
        self._has_met_large = False
        self._sizes_by_id: dict[int, int] = {}
        # Keeps each measured value alive, so that Python cannot give its id to another.
        self._measured: list[object] = []
        self._cut = Memo(cut)

    def trim(self, change: Change) -> Change:
        """Leave out a comment or value that could never fit, or else return the same change."""
        if self._is_first:
            self._is_first = False
            return change  # Most deliveries have only this one, and need no measuring.
        fields: dict[str, Any] = {}
        if change.comment and len(change.comment) > MAX_EVENT_BYTES:
            fields["comment"] = self._cut[change.comment]
        sides = _snapshots_of(change)
        if sum(self._size(side.value) for side in sides.values()) > MAX_EVENT_BYTES:
            fields |= {name: Snapshot(enabled=side.enabled) for name, side in sides.items()}
        return change._replace(**fields) if fields else change

    def fit(self, event: Event) -> Event:
        """Cut long text, then drop `targeting`, then `value`, stopping once the event fits."""
        if self._fits(event):
            return event
        self._has_met_large = True
        rest = self._cut_text(event.model_dump(exclude=set(_SNAPSHOTS)))
        event = event.but(**rest | {"truncated": True})
        for field in ("targeting", "value"):
            if self._fits(event):
                break
            sides = _snapshots_of(event)
            blanked = {name: side.model_copy(update={field: None}) for name, side in sides.items()}
            event = event.but(**blanked)
        return event

    def _fits(self, event: Event) -> bool:
        if self._has_met_large and sum(map(self._size, _bulk_of(event))) > MAX_EVENT_BYTES:
            return False
        return len(event.detail.encode()) <= MAX_EVENT_BYTES

    def _size(self, value: object) -> int:
        if id(value) not in self._sizes_by_id:
            self._sizes_by_id[id(value)] = len(to_json(value))
            self._measured.append(value)
        return self._sizes_by_id[id(value)]

    def _cut_text(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: self._cut_text(item) for key, item in value.items()}
        return self._cut[value] if _is_long_text(value) else value


def fit(event: Event) -> Event:
    """`Trimmer.fit`, for an event that shares nothing with others."""
    return Trimmer().fit(event)


def _snapshots_of(holder: Change | Event) -> dict[str, Snapshot]:
    """Whichever of `before` and `after` are known, by field name."""
    return {name: side for name in _SNAPSHOTS if (side := getattr(holder, name))}


def _bulk_of(part: Part) -> Iterator[object]:
    """Whatever in an event can be large: its long texts, values and targeting."""
    for name in type(part).model_fields:
        field = getattr(part, name)
        if isinstance(field, Snapshot):
            yield from (field.value, field.targeting)
        elif isinstance(field, Part):
            yield from _bulk_of(field)
        elif _is_long_text(field):
            yield field


def _is_long_text(value: object) -> bool:
    return isinstance(value, str) and len(value) > LONG_TEXT
