"""How to say what changed at Flagsmith.

Its only targeting is the share of each variant. A segment's or an identity's override is an event
of its own, and its bodies never hold a segment's rules.
"""

from collections.abc import Iterator
from typing import Any

from flagwire.model.change import Change, same
from flagwire.model.excerpts import both_shown
from flagwire.vendor_kit.wording import Fallback, Wording, fields, percent, shown, whole

_ACTIONS = {
    "variant added": "Added a variant; Flagsmith does not say which",
    "variant removed": "Removed a variant; Flagsmith does not say which",
    "edited": Fallback("Flagsmith does not say what changed"),
}


def wording(change: Change) -> Wording:
    return Wording(
        targeting=fields({"weights": _weights}),
        details=fields({"action": lambda _, action: [_ACTIONS[action]]}),
    )


def _weights(old: Any, new: Any) -> Iterator[str]:
    was, now = (_by_option(side or []) for side in (old, new))
    for option, (value, share) in now.items():
        name = f"Variant {shown(value)}"
        if option not in was:
            # The previous state leaves out a variant whose share has no history.
            yield f"{name}: {'now ' if was else ''}{share}"
            continue
        old_value, old_share = was[option]
        if not same(old_value, value):
            yield f"Variant's value: {both_shown(old_value, value)}"
        if old_share != share:
            yield f"{name}: {old_share} → {share}"
    for option, (value, share) in was.items():
        if option not in now:
            yield f"Removed variant {shown(value)}, which had {share}"
    rest = round(100 - sum(float(weight["percentage"]) for weight in new or []), 6)
    if rest > 0:
        yield f"The other {percent(rest)} get the flag's own value"


def _by_option(weights: list[Any]) -> dict[Any, tuple[Any, str]]:
    shares = {
        each["option"]: (whole(each["value"]), percent(each["percentage"])) for each in weights
    }
    if len(shares) < len(weights):
        raise ValueError("two variants have one id")
    return shares
