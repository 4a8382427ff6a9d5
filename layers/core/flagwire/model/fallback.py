"""Names the parts in which two JSON values differ, in plain words and with no idea what they mean.

`Rule 2, weight: 5 → 10` is the most that can be said without a vendor's wording.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

from flagwire.model.change import same
from flagwire.model.excerpts import both_shown, capitalised, listed, shortened, shown, visible
from flagwire.model.text import canonical

# More than a description shows. The last of these says that there are others.
MAX_LINES = 100
_MAX_STEPS = 5
_WORD_BREAK = re.compile(r"(?<=[a-z0-9])(?=[A-Z])|_+")
Path = tuple[str, ...]


class Fallback(str):
    """A line that no vendor's wording wrote. Tests count these."""

    __slots__ = ()


def lines(old: Any, new: Any, *path: str) -> list[str]:
    """A line for each part that differs. `path` names the whole, if it has a name."""
    found = list(islice(_compare(path, old, new), MAX_LINES + 1))
    if len(found) > MAX_LINES:
        found[-1] = f"{_name(path)}: more has changed"
    return [Fallback(line) for line in found]


def words(key: str) -> str:
    """A field's name as words: `offVariation` gives `off variation`."""
    return visible(_WORD_BREAK.sub(" ", shortened(key, 40)).strip().lower()) or "unnamed field"


def _compare(path: Path, old: Any, new: Any) -> Iterator[str]:
    if same(old, new):
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            inner = (*path, words(key))
            if old.get(key) is None and new.get(key) is None and (key in old) != (key in new):
                yield f"{_name(inner)}: {'removed' if key in old else 'added, empty'}"
            else:
                yield from _compare(inner, old.get(key), new.get(key))
    elif isinstance(old, list) and isinstance(new, list):
        yield from _compare_lists(path, old, new)
    elif old is None:
        yield f"{_name(path)}: set to {brief(new)}"
    elif new is None:
        yield f"{_name(path)}: removed (was {brief(old)})"
    elif _is_simple(old) and _is_simple(new):
        yield f"{_name(path)}: {both_shown(old, new)}"
    elif isinstance(old, str) and isinstance(new, str):
        yield f"{_name(path)}: changed"
    else:
        yield f"{_name(path)}: {brief(old)} → {brief(new)}"


def _compare_lists(path: Path, old: list[Any], new: list[Any]) -> Iterator[str]:
    old_texts, new_texts = list(map(canonical, old)), list(map(canonical, new))
    gone, come = unmatched(old_texts, new_texts), unmatched(new_texts, old_texts)
    if all(map(_is_simple, old)) and all(map(_is_simple, new)):
        if come:
            yield f"{_name(path)}: added {listed([brief(new[index]) for index in come])}"
        if gone:
            yield f"{_name(path)}: removed {listed([brief(old[index]) for index in gone])}"
    elif len(gone) == len(come):
        for old_index, new_index in zip(gone, come, strict=True):
            yield from _compare(_item(path, new_index), old[old_index], new[new_index])
    else:
        yield from (f"{_name(_item(path, at))}: removed (was {brief(old[at])})" for at in gone)
        yield from (f"{_name(_item(path, at))}: added ({brief(new[at])})" for at in come)
    has_moved = len(gone) == len(come) and gone != come and not all(map(_is_simple, new))
    if has_moved or _without(old_texts, gone) != _without(new_texts, come):
        yield f"{_name(path)}: reordered"


def unmatched(texts: list[str], others: list[str]) -> list[int]:
    """The places of the texts that have no equal among the others. Each other is used once."""
    spare, places = Counter(others), []
    for place, text in enumerate(texts):
        if spare[text]:
            spare[text] -= 1
        else:
            places.append(place)
    return places


def _without(texts: list[str], places: list[int]) -> list[str]:
    left_out = set(places)
    return [text for place, text in enumerate(texts) if place not in left_out]


def _item(path: Path, index: int) -> Path:
    """`rules` gives `rule 2`."""
    if path and path[-1].endswith("s") and not path[-1].endswith(("ss", "us", "is")):
        return (*path[:-1], f"{re.sub('ies$', 'ys', path[-1])[:-1]} {index + 1}")
    return (*path, f"item {index + 1}")


def _name(path: Path) -> str:
    if len(path) > _MAX_STEPS:
        path = (*path[:2], "…", *path[-2:])
    return capitalised(", ".join(path)) or "Settings"


def _is_simple(value: Any) -> bool:
    """Whether it can be shown as it is. Some vendors put JSON inside text."""
    if isinstance(value, str):
        return not value.lstrip().startswith(("{", "["))
    return not isinstance(value, dict | list)


def brief(value: Any) -> str:
    """A value in a few words. Of an object's deeper parts, it gives only the names."""
    if _is_simple(value):
        return "nothing" if value is None else shown(value)
    if isinstance(value, str):
        return "structured text"
    if not value:
        return "nothing"
    if isinstance(value, dict):
        named = [
            f"{words(key)} {shown(field)}" if _is_simple(field) else words(key)
            for key, field in value.items()
            if field not in (None, "", [], {})
        ]
        return listed(named) or "nothing"
    if all(map(_is_simple, value)):
        return listed([brief(item) for item in value])
    return f"{len(value):,} {'item' if len(value) == 1 else 'items'}"
