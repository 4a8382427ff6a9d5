"""The parts from which a vendor declares its targeting, and the one way in which they are run."""

from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import islice
from typing import Any

from flagwire.model import description, fallback
from flagwire.model.change import same
from flagwire.model.excerpts import both_shown, capitalised, contrast, listed, shortened
from flagwire.model.fallback import Fallback, words
from flagwire.model.text import without_urls
from flagwire.vendor_kit.payload import pick
from flagwire.vendor_kit.wording.phrases import MAX_NAME_LENGTH, is_set, plain, quoted, shown
from flagwire.vendor_kit.wording.tracking import (
    is_empty,
    meant,
    tracked,
    unread,
    unread_in_both,
    whole,
)

# Words for one value, such as `50% of users in Norway`.
Say = Callable[[Any], str]
# Lines for two values that differ. A side that is absent is None.
Compare = Callable[[Any, Any], Iterable[str]]
_MAX_SIDE_LENGTH = 120
_MAX_ENDING_LENGTH = 170
# An unknown option that is false is taken to do nothing, unless it has a name such as these.
_SWITCHES = ("enabled", "active", "on")


class Part:
    """A `Compare` of the kit's own, which accounts for all that it is given."""

    def __init__(self, compare: Compare) -> None:
        self.compare = compare

    def __call__(self, old: Any, new: Any) -> list[str]:
        """For a vendor's own function, which may hand on some of what it was given."""
        return compared(self, whole(old), whole(new))


def compared(compare: Compare, old: Any, new: Any, *path: str) -> list[str]:
    """The lines that `compare` gives, and the fallback for whatever it did not account for."""
    if same(old, new) or (is_empty(old) and is_empty(new)):
        return []
    try:
        if isinstance(compare, Part):
            # So many are more than a description shows, and it then says "at least".
            return list(islice(compare.compare(old, new), fallback.MAX_LINES + 1))
        return _checked(compare, old, new, path)
    except Exception:
        return fallback.lines(old, new, *path)


def _checked(compare: Compare, old: Any, new: Any, path: tuple[str, ...]) -> list[str]:
    old_side, new_side = tracked(old), tracked(new)
    lines = list(compare(old_side, new_side))
    if not all(isinstance(line, str) and line.strip() for line in lines):
        raise TypeError("not a line")
    if not lines:
        return fallback.lines(meant(old_side), meant(new_side), *path)
    return lines + fallback.lines(*unread_in_both(old_side, new_side), *path)


def said(say: Say, value: Any) -> str:
    """The words for a value, and the names of any fields that are set and that `say` never read."""
    side = tracked(whole(value))
    return _with_unread(say(side), side)


def _with_unread(text: str, side: Any) -> str:
    if not isinstance(text, str):
        raise TypeError("not a phrase")
    names = list(dict.fromkeys(map(words, _names_set(unread(side), side))))
    return Fallback(f"{text} (also set: {listed(names)})") if names else text


def _names_set(rest: Any, side: Any) -> Iterable[str]:
    if isinstance(rest, list):
        for item, inner in zip(rest, side, strict=True):
            yield from _names_set(item, inner)
    elif rest:
        for key, field in rest.items():
            if key in side.read:
                yield from _names_set(field, side.read[key])
            elif field is not False or key in _SWITCHES:
                yield key


def fields(parts: Mapping[Any, Compare], ignored: Collection[str] = ()) -> Part:
    """An object, with a part for each field. Any other field falls back, unless it is `ignored`.

    A tuple of names gives its part an object of just those fields, to be worded together.
    """
    named = {name for key in parts for name in (key if isinstance(key, tuple) else (key,))}

    def compare(old: Any, new: Any) -> Iterable[str]:
        old, new = ({} if side is None else side for side in (old, new))
        for key, part in parts.items():
            if isinstance(key, tuple):
                yield from compared(part, pick(old, key), pick(new, key))
            else:
                yield from compared(part, old.get(key), new.get(key), words(key))
        for key in old | new:
            is_set = not (is_empty(old.get(key)) and is_empty(new.get(key)))
            if is_set and key not in named and key not in ignored:
                yield from fallback.lines(old.get(key), new.get(key), words(key))

    return Part(compare)


def setting(label: str, say: Say = plain, absent: str = "none") -> Part:
    """`Rollout: 10% → 50%`. A side that is missing or empty reads as `absent`.

    With `absent=""`, a new setting reads `Rollout: 50%`, which suits a creation.
    """

    def both(old: Any, new: Any) -> Iterable[str]:
        texts = [absent if is_empty(side) else say(side) for side in (old, new)]
        if texts[0] == texts[1]:
            return
        was, now = map(_with_unread, texts, (old, new))
        kind = Fallback if Fallback in (type(was), type(now)) else str
        sides = contrast(was, now or "none", _MAX_SIDE_LENGTH) if was else (now,)
        yield kind(f"{label}: {' → '.join(sides)}")

    def compare(old: Any, new: Any) -> Iterable[str]:
        # Said one at a time, long values might both be cut at their difference.
        if say is shown and old is not None and new is not None:
            return description.of_values(label, old, new)
        if say in (plain, quoted) and isinstance(old, str) and isinstance(new, str):
            old, new = contrast(old, new, MAX_NAME_LENGTH)
        return compared(both, old, new, label)

    return Part(compare)


def toggle(when_set: str, when_cleared: str) -> Part:
    """A boolean, with a whole line for each way. Missing is the same as false."""

    def compare(old: Any, new: Any) -> Iterable[str]:
        if is_set(old) != is_set(new):
            yield when_set if new else when_cleared

    return Part(compare)


def prose(label: str) -> Part:
    """Text that a person wrote, such as a description. A URL may hold a secret, so is left out."""

    def compare(old: Any, new: Any) -> Iterable[str]:
        was, now = (" ".join((without_urls(s) or "[url]").split()) if s else "" for s in (old, new))
        if was == now:
            yield f"{label}: changed only in its links or spacing"
        elif was and now:
            yield f"{label}: {both_shown(was, now)}"
        else:
            yield f"{label} {'added' if now else 'removed'}: “{shortened(now or was, 200)}”"

    return Part(compare)


def within(name: str, part: Compare) -> Part:
    """The part, with `name` in front of each of its lines."""
    return Part(lambda old, new: under(name, compared(part, old, new)))


def ending(lines: Iterable[str], text: str) -> list[str]:
    """The lines, each followed by `text`, which says whom they are about."""
    return [type(line)(line + shortened(text, _MAX_ENDING_LENGTH)) for line in lines]


def under(name: str | None, lines: Iterable[str]) -> list[str]:
    """`Rollout: 10% → 50%` under `rule 2` is `Rule 2 · Rollout: 10% → 50%`."""
    if not name:
        return list(lines)
    return [type(line)(f"{capitalised(name)} · {line}") for line in lines]
