"""Finds what changed outside a change's snapshots, for its description.

A field that is not on the allow-list may hold a credential, so only its name is passed on.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from flagwire.model.change import Details, same

# The key under which `Details.after` lists the names of fields that changed and are not shown.
UNSHOWN = "unshown"


def details_of(
    old: Mapping[str, Any],
    new: Mapping[str, Any],
    shown: Collection[str] = (),
    ignored: Collection[str] = (),
) -> Details | None:
    """The `shown` fields that differ, and the names of any others that do. None if none does."""
    changed = [key for key in {**old, **new} if key not in ignored and _differ(old, new, key)]
    before, after = ({key: side.get(key) for key in changed if key in shown} for side in (old, new))
    return joined(Details(before, after), named(key for key in changed if key not in shown))


def named(names: Iterable[str]) -> Details | None:
    """Details which say only that these things changed."""
    distinct = list(dict.fromkeys(names))
    return Details({}, {UNSHOWN: distinct}) if distinct else None


def joined(*several: Details | None) -> Details | None:
    """All of them as one. A lone one stays the same object, so that it is worded only once."""
    present = [each for each in several if each and (each.before or each.after)]
    if len(present) <= 1:
        return next(iter(present), None)
    before = {key: value for each in present for key, value in each.before.items()}
    after = {key: value for each in present for key, value in each.after.items()}
    names = [name for each in present for name in each.after.get(UNSHOWN, ())]
    return Details(before, after | ({UNSHOWN: names} if names else {}))


def _differ(old: Mapping[str, Any], new: Mapping[str, Any], key: str) -> bool:
    """Missing, null and empty are all the same."""
    sides = (old.get(key), new.get(key))
    return not same(*sides) and any(side not in (None, "", [], {}) for side in sides)
