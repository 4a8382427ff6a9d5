"""Words for single values. One that is given the wrong kind of value raises, and so falls back."""

from math import isfinite
from typing import Any

from flagwire.model import excerpts
from flagwire.model.excerpts import listed, shortened, visible
from flagwire.model.fallback import words
from flagwire.vendor_kit.wording.tracking import whole

__all__ = ["counted", "is_set", "listed", "percent", "plain", "quoted", "shown", "words"]

MAX_NAME_LENGTH = 60


def plain(value: Any) -> str:
    """A name, a number or a boolean, with no quotation marks."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | float):
        return str(value)
    if not isinstance(value, str):
        raise TypeError("not a simple value")
    text = visible(shortened(value, MAX_NAME_LENGTH))
    return text if text and text == text.strip() else f"“{text}”"


def quoted(value: Any) -> str:
    text = visible(shortened(value, MAX_NAME_LENGTH)) if isinstance(value, str) else plain(value)
    return f"“{text}”"


def shown(value: Any) -> str:
    """A flag's own value, which is the only JSON that a description may hold."""
    return excerpts.shown(whole(value))


def percent(share: Any, out_of: float = 100) -> str:
    """`percent("12.5")` and `percent(0.125, out_of=1)` both give `12.5%`."""
    if isinstance(share, bool) or not isfinite(float(share)):
        raise TypeError("not a number")
    return f"{float(share) * 100 / out_of:.10g}%"


def is_set(option: Any) -> bool:
    """A boolean that may be left out. A guess at `"false"` or `1` could invert a rule's meaning."""
    if not isinstance(option, bool | None):
        raise TypeError("not a boolean")
    return bool(option)


def counted(count: int, noun: str) -> str:
    """`1 user`, `2 users`, `1,200 identities`."""
    return f"{count:,} {noun if count == 1 else plural(noun)}"


def plural(noun: str) -> str:
    if noun.endswith("y") and not noun.endswith(("ay", "ey", "oy")):
        return noun[:-1] + "ies"
    return noun + ("es" if noun.endswith(("s", "x", "ch", "sh")) else "s")
