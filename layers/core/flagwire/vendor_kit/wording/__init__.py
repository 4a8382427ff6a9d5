"""What a vendor's `wording` module is written with.

That module exports `wording(change) -> Wording`. It declares the shape of the vendor's targeting
from the parts in `parts` and `lists`, and says single values with `phrases`:

    RULE = fields({"percentage": setting("Rollout", percent), "users": members("user")})

    def wording(change: Change) -> Wording:
        return Wording(targeting=fields({"rules": items("rule", say_rule, edit=RULE)}))

The kit walks the two sides, and not the vendor's code, so nothing can be left out. A field that
no part names, a field that a function never reads, a change that it words the same on both sides
and a function that raises all end in `model.fallback`, which names the part that differs.
"""

from flagwire.model.fallback import Fallback
from flagwire.vendor_kit.wording.describer import Wording
from flagwire.vendor_kit.wording.lists import Condition, conditions, items, members, not_understood
from flagwire.vendor_kit.wording.parts import (
    Compare,
    Say,
    ending,
    fields,
    prose,
    said,
    setting,
    toggle,
    under,
    within,
)
from flagwire.vendor_kit.wording.phrases import (
    counted,
    is_set,
    listed,
    percent,
    plain,
    quoted,
    shown,
    words,
)
from flagwire.vendor_kit.wording.tracking import ignore, whole

__all__ = [
    "Compare",
    "Condition",
    "Fallback",
    "Say",
    "Wording",
    "conditions",
    "counted",
    "ending",
    "fields",
    "ignore",
    "is_set",
    "items",
    "listed",
    "members",
    "not_understood",
    "percent",
    "plain",
    "prose",
    "quoted",
    "said",
    "setting",
    "shown",
    "toggle",
    "under",
    "whole",
    "within",
    "words",
]
