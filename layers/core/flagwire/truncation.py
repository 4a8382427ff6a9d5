"""Keeps an event small enough for DynamoDB and for every EventBridge target."""

from typing import Any

from flagwire.event import Event
from flagwire.text import cut

# 200 KB, less room for EventBridge's envelope.
MAX_EVENT_BYTES = 199_000
_SNAPSHOTS = ("before", "after")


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
