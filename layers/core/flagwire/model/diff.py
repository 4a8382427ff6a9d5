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
    before, after = _known(event.before), _known(event.after)
    if before and after and "value" in event.changes:
        before, after = {"value": None} | before, {"value": None} | after
    return _compare("", before, after)


def _known(snapshot: Snapshot | None) -> dict[str, Any]:
    return {name: value for name, value in snapshot or () if value is not None}


def _compare(path: str, old: Any, new: Any) -> Iterator[str]:
    if same(old, new):
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            inner = f"{path}.{key}" if path else key
            if key in old and key in new:
                yield from _compare(inner, old[key], new[key])
            else:
                sign, side = ("-", old) if key in old else ("+", new)
                yield f"{sign} {inner}: {_show(side[key])}"
    elif isinstance(old, list) and isinstance(new, list):
        yield from _compare_lists(path, old, new)
    else:
        yield f"{path}: {_show(old)} → {_show(new)}"


def _compare_lists(path: str, old: list[Any], new: list[Any]) -> Iterator[str]:
    old_texts, new_texts = (
        [json.dumps(each, sort_keys=True) for each in side] for side in (old, new)
    )
    for _, old_start, old_end, new_start, new_end in SequenceMatcher(
        None, old_texts, new_texts
    ).get_opcodes():
        gone, come = range(old_start, old_end), range(new_start, new_end)
        if len(gone) == len(come):
            for was, now in zip(gone, come, strict=True):
                yield from _compare(f"{path}[{now}]", old[was], new[now])
        else:
            yield from (f"- {path}[{at}]: {_show(old[at])}" for at in gone)
            yield from (f"+ {path}[{at}]: {_show(new[at])}" for at in come)


def _show(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= MAX_VALUE_LENGTH else text[: MAX_VALUE_LENGTH - 1] + "…"
