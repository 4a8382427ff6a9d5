"""A change's `prev_value` and `new_value`, which Datadog shows side by side.

Of targeting, and of a long value, they hold only what differs. A rollout from 5% to 40% gives
`{"targeting": {"defaultRule": {"percentage": {"on": 5, "off": 95}}}}` and its like.
"""

from typing import Any

from flagwire.model import excerpts
from flagwire.model.change import same
from flagwire.model.event import Event, Snapshot
from flagwire.state import values

# Of one side's value or targeting, as JSON.
MAX_LENGTH = 2000


def of(event: Event) -> tuple[dict[str, Any], dict[str, Any]]:
    old, new = event.before or Snapshot(), event.after or Snapshot()
    pairs = {"enabled": (old.enabled, new.enabled), "value": _values(old.value, new.value)}
    if "targeting" in event.changes:
        pairs["targeting"] = _difference(old.targeting, new.targeting)
    return (
        {name: before for name, (before, _) in pairs.items() if before is not None},
        {name: after for name, (_, after) in pairs.items() if after is not None},
    )


def _values(old: Any, new: Any) -> tuple[Any, Any]:
    if not (values.keep(old).is_large or values.keep(new).is_large):
        return old, new
    if same(old, new):
        return "(too large to show)", "(too large to show)"
    return _difference(old, new)


def _difference(old: Any, new: Any) -> tuple[Any, Any]:
    """What differs, or excerpts of that if it is still long. An unknown side stays None."""
    old, new = _without_what_is_shared(old, new)
    old_text, new_text = (
        side if isinstance(side, str) else excerpts.as_json(side) for side in (old, new)
    )
    if max(len(old_text), len(new_text)) <= MAX_LENGTH:
        return old, new
    old_text, new_text = excerpts.contrast(old_text, new_text, MAX_LENGTH)
    return (None if old is None else old_text), (None if new is None else new_text)


def _without_what_is_shared(old: Any, new: Any) -> tuple[Any, Any]:
    """A list stays whole, since its order counts and its items say which rule is meant."""
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return old, new
    old, new = dict(old), dict(new)
    for key in old.keys() & new.keys():
        if same(old[key], new[key]):
            del old[key], new[key]
        else:
            old[key], new[key] = _without_what_is_shared(old[key], new[key])
    return old, new
