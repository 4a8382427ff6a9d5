"""ConfigCat describes a change of targeting in its own words, and sends no before and after."""

from typing import Any

from flagwire.model.change import Change
from flagwire.vendor_kit.wording import Wording, fields

# A description shows fewer, and counts the rest.
_MAX_LINES = 1000


def wording(change: Change) -> Wording:
    def own_words(_: Any, details: Any) -> list[str]:
        lines = details.split("\n", _MAX_LINES)
        # This one has the setting's key and its value, which the event already shows.
        if lines[0].startswith(f"{change.resource.key}:"):
            del lines[0]
        return [line.strip() for line in lines if line.strip()]

    return Wording(targeting=fields({"details": own_words}), is_missing_empty=True)
