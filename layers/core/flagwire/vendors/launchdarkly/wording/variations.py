"""A flag's variations: what to call each, and how they were edited."""

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from flagwire.model.change import same
from flagwire.vendor_kit.payload import as_object, as_text
from flagwire.vendor_kit.wording import fields, ignore, items, prose, quoted, shown
from flagwire.vendor_kit.wording.parts import Part
from flagwire.vendor_kit.wording.values import own_value
from flagwire.vendors.launchdarkly.webhook.details import Variations

# The fields that hold a variation's place in the list.
_PLACES = {
    "variation", "onVariation", "offVariation", "defaultVariation", "controlVariation",
    "endVariation",
}  # fmt: skip
# A prerequisite's variation is another flag's. The others hold only the user's own values.
_NOT_ENTERED = {"prerequisites", "clauses", "values"}
_MAX_VALUE_AS_NAME = 40


def named(flag: Variations, old: Any, new: Any) -> tuple[Any, Any]:
    """Both sides, with each variation's name where its number was.

    Removing a variation renumbers the later ones in every rule, which then reads as no change.
    """
    old_names, new_names = _names(flag)
    return _renamed(old, old_names), _renamed(new, new_names)


def _renamed(value: Any, names: list[str], key: str = "") -> Any:
    if key in _PLACES and type(value) is int:
        return names[value] if 0 <= value < len(names) else f"variation {value + 1}"
    if key in _PLACES and value is not None:
        return f"an unknown variation ({quoted(value) if as_text(value) else 'not a number'})"
    if isinstance(value, dict) and key not in _NOT_ENTERED:
        return {inner: _renamed(field, names, inner) for inner, field in value.items()}
    if isinstance(value, list) and key not in _NOT_ENTERED:
        return [_renamed(item, names) for item in value]
    return value


@lru_cache(maxsize=1)  # One entry can be a change in each of many environments.
def _names(flag: Variations) -> tuple[list[str], list[str]]:
    """A variation that is on both sides has its new name on both, so a rename changes no rule."""
    old, new = (_distinct_names(side) for side in (flag.before, flag.after))
    kept = {id_: name for id_, name in zip(map(_id, flag.after), new, strict=True) if id_}
    values = dict(zip(new, map(_value_of, flag.after), strict=True))
    for place, variation in enumerate(flag.before):
        name, value = old[place], _value_of(variation)
        is_reused = not same(values.get(name, value), value)
        old[place] = kept.get(_id(variation) or "") or (f"the former {name}" if is_reused else name)
    return old or new, new or old


def _distinct_names(variations: list[Any]) -> list[str]:
    names = [_name(as_object(variation)) for variation in variations]
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"variation {place}"
        for place, name in enumerate(names, 1)
    ]


def _name(variation: dict[str, Any]) -> str | None:
    """Its name, or else its value if that is short."""
    if name := as_text(variation.get("name")):
        return quoted(name)
    if "value" in variation and len(value := shown(variation["value"])) <= _MAX_VALUE_AS_NAME:
        return value
    return None


def _value_of(variation: Any) -> Any:
    return as_object(variation).get("value")


def _id(variation: Any) -> str | None:
    return as_text(as_object(variation).get("_id"))


def edits(flag: Variations) -> list[str]:
    return _VARIATIONS(flag.before, flag.after)


def _say(variation: Any) -> str:
    ignore(variation, "_id", "name", "description")
    return shown(variation["value"])


def _value(old: Any, new: Any) -> Iterable[str]:
    return own_value("Value", old.get("value"), new.get("value"))


_VARIATIONS = items(
    "variation",
    _say,
    identity=_id,
    name=lambda variation: variation.get("name") and quoted(variation["name"]),
    edit=fields(
        {("value",): Part(_value), "name": prose("Name"), "description": prose("Description")},
        ignored=("_id",),
    ),
)
