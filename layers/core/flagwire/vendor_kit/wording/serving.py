"""Parts for vendors whose rules each serve one variation, or share several out by percentage."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from math import isclose
from typing import Any, NamedTuple

from flagwire.model.excerpts import contrast
from flagwire.model.text import canonical
from flagwire.vendor_kit.payload import as_list, pick
from flagwire.vendor_kit.wording.parts import (
    Compare,
    Part,
    Say,
    compared,
    ending,
    fields,
    said,
    toggle,
)
from flagwire.vendor_kit.wording.phrases import listed, percent
from flagwire.vendor_kit.wording.tracking import is_empty

# A rollout between two variations is told as the share of the one that sounds most like "on".
_LIKE_ON = ("true", "on", "enabled", "available", "treatment", "test", "new")
_LIKE_OFF = ("false", "off", "disabled", "unavailable", "control", "default", "old")
_MAX_SHARES = 10
_MAX_SIDE_LENGTH = 135


class Share(NamedTuple):
    # As it is to be read: `true`, or `“blue”`.
    variation: str
    percentage: float = 100


class Served(NamedTuple):
    """What a rule serves. It reads `true`, or `“blue” to 25% and “green” to 75%`."""

    # In the order in which the vendor deals them out.
    shares: Sequence[Share]
    # Whatever else decides who gets what, such as `by organization key`.
    remark: str = ""

    def __str__(self) -> str:
        shares = _dealt(self.shares)
        if len(shares) == 1 and shares[0].percentage == 100:
            text = shares[0].variation
        else:
            texts = [f"{variation} to {percent(percentage)}" for variation, percentage in shares]
            text = listed(texts, limit=_MAX_SHARES) or "nothing"
        return f"{text} ({self.remark})" if self.remark else text


def served(read: Callable[[Any], Served | str]) -> Compare:
    """`Serves: true → false`, or `Rollout: 10% → 50% get true, the rest false`.

    `read` gives plain text for what has no fixed shares, such as a rollout that moves with time.
    """

    def compare(old: Any, new: Any) -> Iterable[str]:
        was, now = ("nothing" if is_empty(side) else read(side) for side in (old, new))
        if is_empty(old):
            yield f"Serves {now}"
        elif isinstance(was, Served) and isinstance(now, Served):
            yield from _between(was, now)
        elif str(was) != str(now):
            yield _serves(was, now)

    return compare


def _between(was: Served, now: Served) -> Iterable[str]:
    if was.remark == now.remark and (rollout := _rollout(was.shares, now.shares)):
        yield f"{rollout} ({now.remark})" if now.remark else rollout
    elif str(was) != str(now):
        if now.remark and was.remark == now.remark:
            yield f"{_serves(Served(was.shares), Served(now.shares))} (still {now.remark})"
        else:
            yield _serves(was, now)
        if max(len(was.shares), len(now.shares)) > _MAX_SHARES + 1:
            yield "The shares of the variations that are not listed may have changed too"
    elif was.shares != now.shares and _dealt(was.shares) == _dealt(now.shares):
        yield f"Still serves {now}, though it is set differently"


def _serves(was: Served | str, now: Served | str) -> str:
    return f"Serves: {' → '.join(contrast(str(was), str(now), _MAX_SIDE_LENGTH))}"


def _dealt(shares: Sequence[Share]) -> list[Share]:
    return [share for share in shares if share.percentage]


def _rollout(was: Sequence[Share], now: Sequence[Share]) -> str | None:
    """The short form, if all that changed is how the whole is shared between two variations."""
    sides = [_dealt(was), _dealt(now)]
    variations = list(dict.fromkeys(share.variation for side in sides for share in side))
    old, new = (dict(side) for side in sides)
    is_whole = all(isclose(sum(side.values()), 100) for side in (old, new))
    if len(variations) != 2 or not is_whole or len(old) == len(new) == 1:
        return None
    if len(old) == len(new) and list(old) != list(new):
        return None  # Dealt in another order, the same shares go to other people.
    lead, rest = sorted(variations, key=_unlike_on)
    before, after = (percent(side.get(lead, 0)) for side in (old, new))
    if before == after:
        return None
    others = f", the rest {rest}" if rest in new else ""
    return f"Rollout: {before} → {after} get {lead}{others}"


def _unlike_on(variation: str) -> int:
    name = variation.strip("“”").lower()
    return (name in _LIKE_OFF) - (name in _LIKE_ON)


def rule(
    parts: Mapping[Any, Compare],
    *,
    outcome: tuple[tuple[str, ...], Compare],
    scope: tuple[str, Say],
    switch: str | None = None,
    ignored: Collection[str] = (),
) -> Part:
    """A rule's edits, where each line about what it serves also says to whom.

    `parts` and `ignored` are as for `fields`. `outcome` has the fields that say what is served,
    and their part. `scope` has the field that holds the conditions, and words for it. `switch` is
    the field that is true while the rule is disabled.
    """
    (outcome_keys, outcome_part), (scope_key, say_scope) = outcome, scope
    switches = {switch: toggle("Disabled", "Enabled")} if switch else {}
    others = fields({**switches, **parts}, ignored=(*ignored, *outcome_keys))

    def compare(old: Any, new: Any) -> Iterable[str]:
        lines = compared(outcome_part, pick(old, outcome_keys), pick(new, outcome_keys))
        if lines and not is_empty(new.get(scope_key)):
            lines = ending(lines, f", where {_scope(say_scope, new[scope_key])}")
        lines = [*others(old, new), *lines]
        if lines and old.get(switch) is True and new.get(switch) is True:
            lines.append("It stays disabled")
        return lines

    return Part(compare)


def _scope(say: Say, conditions: Any) -> str:
    """A condition that is not understood must not cost the words for what is served."""
    try:
        return said(say, conditions)
    except Exception:
        return "its conditions hold"


def by_shared(key: str, old: Any, new: Any) -> Callable[[Any], object]:
    """An identity for `items` that have no id: a field's value, if both lists have it."""

    def value_of(item: Any) -> str | None:
        return canonical(item.get(key) or None) if isinstance(item, dict) else None

    shared = set(map(value_of, as_list(old))) & set(map(value_of, as_list(new)))
    return lambda item: value if (value := value_of(item)) in shared else None


def remark(line: str) -> Part:
    """A fixed line, for a detail that is only there or not."""
    return Part(lambda _old, _new: [line])


def or_else(part: Part, line: str) -> Part:
    """The part, or the line if all that differs is what the part ignores, such as ids."""
    return Part(lambda old, new: part(old, new) or [line])
