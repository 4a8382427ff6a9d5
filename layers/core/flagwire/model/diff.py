"""An event's before and after, as lines that name only what differs."""

import json
from collections.abc import Callable, Iterator
from difflib import SequenceMatcher
from typing import Any

from flagwire.model.change import same
from flagwire.model.event import Event, Snapshot
from flagwire.model.excerpts import as_json, contrast, shortened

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
                yield from _whole("-", inner, old[key])
            else:
                yield from _whole("+", inner, new[key])
    elif isinstance(old, list) and isinstance(new, list):
        yield from _compare_lists(lambda index: f"{path}[{index}]", old, new)
    elif _is_long_text_of_lines(old, new):
        old_lines, new_lines = old.split("\n"), new.split("\n")
        yield from _compare_lists(lambda index: f"{path}, line {index + 1}", old_lines, new_lines)
    else:
        yield f"{path}: {' → '.join(contrast(as_json(old), as_json(new), MAX_VALUE_LENGTH))}"


def _is_long_text_of_lines(old: Any, new: Any) -> bool:
    if not (isinstance(old, str) and isinstance(new, str)):
        return False
    return max(len(old), len(new)) > MAX_VALUE_LENGTH and "\n" in old and "\n" in new


def _compare_lists(path_of: Callable[[int], str], old: list[Any], new: list[Any]) -> Iterator[str]:
    """Line up equal items first, so that inserting a rule does not show later ones as changed."""
    old_texts = [json.dumps(item, sort_keys=True) for item in old]
    new_texts = [json.dumps(item, sort_keys=True) for item in new]
    matcher = SequenceMatcher(None, old_texts, new_texts)
    for _, old_start, old_end, new_start, new_end in matcher.get_opcodes():
        old_indexes, new_indexes = range(old_start, old_end), range(new_start, new_end)
        if len(old_indexes) == len(new_indexes):
            for old_index, new_index in zip(old_indexes, new_indexes, strict=True):
                yield from _compare(path_of(new_index), old[old_index], new[new_index])
            continue
        for index in old_indexes:
            yield from _whole("-", path_of(index), old[index])
        for index in new_indexes:
            yield from _whole("+", path_of(index), new[index])


def _whole(sign: str, path: str, value: Any) -> Iterator[str]:
    """Something that came or went. If it is too long for a line, each of its parts has one."""
    text = as_json(value)
    if len(text) > MAX_VALUE_LENGTH and isinstance(value, dict):
        for key, field in value.items():
            yield from _whole(sign, f"{path}.{key}", field)
    elif len(text) > MAX_VALUE_LENGTH and isinstance(value, list):
        for index, item in enumerate(value):
            yield from _whole(sign, f"{path}[{index}]", item)
    else:
        yield f"{sign} {path}: {shortened(text, MAX_VALUE_LENGTH)}"
