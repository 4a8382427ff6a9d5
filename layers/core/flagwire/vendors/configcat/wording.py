"""ConfigCat describes a change of targeting in its own words, and sends no before and after."""

from typing import Any

from flagwire.model.change import Change
from flagwire.vendor_kit.wording import Wording, fields

# A description shows fewer, and counts the rest.
_MAX_LINES = 1000


def wording(change: Change) -> Wording:
    return Wording(targeting=fields({"details": _own_words}), is_missing_empty=True)


def _own_words(_: Any, details: Any) -> list[str]:
    """The first line has the setting's key and its value, which the event already shows."""
    return [line.strip() for line in details.split("\n", _MAX_LINES)[1:] if line.strip()]
