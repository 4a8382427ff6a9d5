"""An event's before and after, as lines that name only what differs."""

import json
from collections.abc import Iterator
from difflib import SequenceMatcher
from typing import Any

from flagwire.model.change import same
from flagwire.model.event import Event, Snapshot

MAX_VALUE_LENGTH = 200


def lines(event: Event) -> Iterator[str]:
    """`path: old → new` for a change, `+` for what appeared and `-` for what went."""
    before, after = _known_fields(event.before), _known_fields(event.after)
    if before and after and "value" in event.changes:
        # Here a null is the value itself, so show `value: null → 5` and not `+ value: 5`.
        before, after = {"value": None} | before, {"value": None} | after
    return _compare("", before, after)


def _known_fields(snapshot: Snapshot | None) -> dict[str, Any]:
    return {name: value for name, value in snapshot or () if value is not None}


def _compare(path: str, old: Any, new: Any) -> Iterator[str]:
    if same(old, new):
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            inner = f"{path}.{key}" if path else key
            if key in old and key in new:
                yield from _compare(inner, old[key], new[key])
            elif key in old:
                yield f"- {inner}: {_show(old[key])}"
            else:
                yield f"+ {inner}: {_show(new[key])}"
    elif isinstance(old, list) and isinstance(new, list):
        yield from _compare_lists(path, old, new)
    else:
        yield f"{path}: {_show(old)} → {_show(new)}"


def _compare_lists(path: str, old: list[Any], new: list[Any]) -> Iterator[str]:
    """Line up equal items first, so that inserting a rule does not show later ones as changed."""
    old_texts = [json.dumps(item, sort_keys=True) for item in old]
    new_texts = [json.dumps(item, sort_keys=True) for item in new]
    matcher = SequenceMatcher(None, old_texts, new_texts)
    for _, old_start, old_end, new_start, new_end in matcher.get_opcodes():
        old_indexes, new_indexes = range(old_start, old_end), range(new_start, new_end)
        if len(old_indexes) == len(new_indexes):
            for old_index, new_index in zip(old_indexes, new_indexes, strict=True):
                yield from _compare(f"{path}[{new_index}]", old[old_index], new[new_index])
        else:
            yield from (f"- {path}[{index}]: {_show(old[index])}" for index in old_indexes)
            yield from (f"+ {path}[{index}]: {_show(new[index])}" for index in new_indexes)


def _show(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= MAX_VALUE_LENGTH else text[: MAX_VALUE_LENGTH - 1] + "…"
