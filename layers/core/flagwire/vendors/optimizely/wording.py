"""Optimizely lists the properties of a ruleset that changed, such as `rules.beta.audience_ids`."""

from collections.abc import Iterator
from typing import Any

from flagwire.model.change import Change
from flagwire.vendor_kit.wording import (
    Wording,
    fields,
    percent,
    quoted,
    setting,
    under,
    whole,
)

_RULE = fields(
    # Shares are in hundredths of a percent.
    {"percentage_included": setting("Rollout", lambda share: percent(share, out_of=10_000))},
    ignored=("updated_time",),
)
_RULESET = fields({})


def wording(change: Change) -> Wording:
    return Wording(targeting=fields({"changed": _properties}))


def _properties(old: Any, new: Any) -> Iterator[str]:
    was, now = ({each["property"]: whole(each["value"]) for each in side} for side in (old, new))
    for path in was | now:
        family, rule, field = [*path.split(".", 2), "", ""][:3]
        if family == "rules" and field:
            lines = _RULE({field: was.get(path)}, {field: now.get(path)})
            yield from under(f"rule {quoted(rule)}", lines)
        else:
            name = path.replace(".", " ")
            yield from _RULESET({name: was.get(path)}, {name: now.get(path)})
