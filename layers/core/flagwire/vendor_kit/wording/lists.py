"""Parts for lists: rules that have an order, sets of targets, and conditions."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from flagwire.model.excerpts import capitalised, contrast, listed, visible
from flagwire.model.fallback import Fallback
from flagwire.model.text import canonical
from flagwire.vendor_kit.wording.parts import Compare, Part, Say, compared, said, setting, under
from flagwire.vendor_kit.wording.phrases import MAX_NAME_LENGTH, counted, plain, plural, shown
from flagwire.vendor_kit.wording.tracking import meant, tracked

# A list of values no longer than this is shown whole on both sides.
_SHORT_LIST = 3
# Matching items by their meaning words each one, which is slow for thousands.
_MAX_UNMATCHED = 500


def not_understood(line: str) -> str:
    """`Added rule 2` alone might be read as a rule with nothing in it."""
    return Fallback(f"{line}, which flagwire cannot put into words")


def members(noun: str, place: str | None = None, say: Say = plain) -> Part:
    """A set: `Added 2 users to the beta rule: ana and bo`. Order and repeats mean nothing."""

    def compare(old: Any, new: Any) -> Iterable[str]:
        was, now = ({canonical(item): item for item in _list(side)} for side in (old, new))
        for verb, link, these, others in (("Added", "to", now, was), ("Removed", "from", was, now)):
            if names := [said(say, item) for key, item in these.items() if key not in others]:
                where = f" {link} {place}" if place else ""
                yield f"{verb} {counted(len(names), noun)}{where}: {listed(names)}"

    return Part(compare)


def items(
    noun: str,
    say: Say,
    *,
    identity: Callable[[Any], object] | None = None,
    name: Callable[[Any], str | None] | None = None,
    edit: Compare | None = None,
    is_ordered: bool = True,
) -> Part:
    """A list of rules or the like, which can be added, removed, edited and reordered.

    `say` words a whole item. `identity` is what an item keeps through an edit, such as its id.
    `name` is what people call it, such as `“beta”`; without one it goes by its place, as `rule 2`.
    `edit` words an item's changes; without one, the item is said before and after.
    """

    def label(item: Any, place: int) -> str:
        try:
            own = name(item) if name else None
        except Exception:
            own = None
        return f"{noun} {own or place + 1}" if own or is_ordered else noun

    def whole_item(verb: str, item: Any, place: int, count: int) -> str:
        title = label(item, place)
        if is_ordered and count > 1 and title != f"{noun} {place + 1}":
            title += f" ({place + 1} of {count})"
        try:
            text = said(say, item)
        except Exception:
            return not_understood(f"{verb} {title}")
        return type(text)(f"{verb} {title}: {text}" if text else f"{verb} {title}")

    def compare(old: Any, new: Any) -> Iterable[str]:
        old, new = _list(old), _list(new)
        origins = _origins(old, new, identity, say)
        for place, item in enumerate(new):
            title = label(item, place)
            if place not in origins:
                yield whole_item("Added", item, place, len(new))
            elif edit:
                yield from under(title, compared(edit, old[origins[place]], item))
            else:
                yield from compared(setting(capitalised(title), say), old[origins[place]], item)
        kept = set(origins.values())
        for place, item in enumerate(old):
            if place not in kept:
                yield whole_item("Removed", item, place, len(old))
        order = [origins[place] for place in sorted(origins)]
        if is_ordered and order != sorted(order):
            moves = [
                f"{label(old[was], was)} is now {_ordinal(now + 1)}"
                for now, was in sorted(origins.items())
                if now != was
            ]
            yield f"Reordered the {plural(noun)}: {listed(moves)}"

    return Part(compare)


def _origins(
    old: list[Any], new: list[Any], identity: Callable[[Any], object] | None, say: Say
) -> dict[int, int]:
    """For each place in the new list, the place that its item had in the old one, if any."""

    def identified(item: Any) -> object:
        return identity(item) if identity else None

    def as_meant(item: Any) -> object:
        side = tracked(item)
        say(side)  # This is where a vendor declares the fields to ignore.
        return meant(side)

    origins: dict[int, int] = {}
    for key_of in (lambda item: [item], identified, as_meant):
        if key_of is as_meant and len(old) + len(new) - 2 * len(origins) > _MAX_UNMATCHED:
            break
        taken = set(origins.values())
        free: dict[str | None, deque[int]] = defaultdict(deque)
        for place, item in enumerate(old):
            if place not in taken:
                free[_key(key_of, item)].append(place)
        for place, item in enumerate(new):
            if place not in origins and (key := _key(key_of, item)) and free[key]:
                origins[place] = free[key].popleft()
    # Items with no identity are taken to be edited, if as many came as went.
    taken = set(origins.values())
    gone = [at for at, item in enumerate(old) if at not in taken and not _key(identified, item)]
    come = [at for at, item in enumerate(new) if at not in origins and not _key(identified, item)]
    if len(gone) == len(come):
        origins.update(zip(come, gone, strict=True))
    return origins


def _key(key_of: Callable[[Any], object], item: Any) -> str | None:
    try:
        key = key_of(item)
        return None if key is None else canonical(key)
    except Exception:
        return None


class Condition(NamedTuple):
    """`Condition("country", "is", ["NO", "SE"])` reads `country is NO or SE`."""

    subject: str
    operator: str
    values: Sequence[Any] = ()
    # What follows the values, such as `(ignoring case)`.
    remark: str = ""

    def __str__(self) -> str:
        return self._with(listed([_one_of_several(value) for value in self.values], "or"))

    def in_full(self) -> str:
        """With nothing cut, and `“1”` told from `1`. For phrases that are compared whole."""
        values = [
            f"“{visible(value)}”" if isinstance(value, str) else plain(value)
            for value in self.values
        ]
        return self._with(f"one of ({', '.join(values)})" if len(values) > 1 else "".join(values))

    def _with(self, values: str) -> str:
        return " ".join(filter(None, (self.subject, self.operator, values, self.remark)))


def _one_of_several(value: Any) -> str:
    text = plain(value)
    could_be_two = ", " in text or " or " in text
    return f"“{text}”" if could_be_two and not text.startswith("“") else text


def _read_alike(values: list[Any]) -> bool:
    """Whether two of them differ only in type. To most vendors `"1"` is not `1`."""
    has_several_types = len({*map(type, values)}) > 1
    return has_several_types and len({*map(plain, values)}) < len({*map(canonical, values)})


def conditions(read: Callable[[Any], Condition], noun: str = "condition") -> Part:
    """Conditions that must all hold. Of a long list of values, only what came and went is said."""

    def say(item: Any) -> str:
        return str(read(item))

    def test_of(item: Any) -> object:
        return read(item)[:2]

    def edit(old: Any, new: Any) -> Iterable[str]:
        was, now = read(old), read(new)
        values = [*was.values, *now.values]
        is_cut = any(isinstance(value, str) and len(value) > MAX_NAME_LENGTH for value in values)
        if is_cut and len(was.values) == len(now.values) == 1:
            one, other = contrast(str(values[0]), str(values[1]), MAX_NAME_LENGTH)
            was, now = was._replace(values=[one]), now._replace(values=[other])
            return [f"{capitalised(noun)}: {was} → {now}"] if was != now else []
        is_retyped = not is_cut and _read_alike(values)
        is_short = max(len(was.values), len(now.values)) <= _SHORT_LIST
        if is_short and is_retyped:
            return [f"{capitalised(noun)}: {was.in_full()} → {now.in_full()}"]
        if is_short and not is_cut:
            return setting(capitalised(noun), say)(old, new)
        test, old_test = str(now._replace(values=["…"])), str(was._replace(values=["…"]))
        lines = [] if test == old_test else [f"{capitalised(noun)}: {old_test} → {test}"]
        edits = members("value", f"“{test}”", shown if is_retyped else plain)
        lines += edits(list(was.values), list(now.values))
        if not lines and was.values != now.values:
            return [f"Reordered the values of “{test}”"]
        return lines

    def compare(old: Any, new: Any) -> Iterable[str]:
        old, new = _list(old), _list(new)
        kept_tests = {_key(test_of, item) for item in old} & {_key(test_of, item) for item in new}

        def identity(item: Any) -> object:
            """An attribute can be tested twice, as for a range."""
            return test_of(item) if _key(test_of, item) in kept_tests else read(item).subject

        origins = _origins(old, new, identity, say)
        for place, origin in sorted(origins.items()):
            yield from compared(edit, old[origin], new[place], noun)
        kept = set(origins.values())
        each = items(noun, say, is_ordered=False)
        yield from compared(each, [], [item for at, item in enumerate(new) if at not in origins])
        yield from compared(each, [item for at, item in enumerate(old) if at not in kept], [])

    return Part(compare)


def _list(value: Any) -> list[Any]:
    if value is not None and not isinstance(value, list):
        raise TypeError("not a list")
    return value or []


def _ordinal(number: int) -> str:
    ending = {1: "st", 2: "nd", 3: "rd"}.get(0 if 10 < number % 100 < 14 else number % 10, "th")
    return f"{number}{ending}"
