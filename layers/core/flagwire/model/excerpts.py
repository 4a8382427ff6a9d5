"""Values as short text. Of two long ones, it shows the part that differs."""

import json
import re
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

MAX_LENGTH = 100
MAX_LISTED = 5
# How much of what two texts share is kept on either side of their difference.
_CONTEXT = 24
_SPACES = re.compile(" {2,}")


def contrast(old: str, new: str, limit: int = MAX_LENGTH) -> tuple[str, str]:
    """Both texts within `limit`, keeping the first and the last place where they differ."""
    if len(old) <= limit and len(new) <= limit:
        return old, new
    shared_start = _shared_length(old, new)
    shared_end = _shared_length(old[shared_start:][::-1], new[shared_start:][::-1])
    context = min(_CONTEXT, limit // 4)
    start, dropped_end = max(0, shared_start - context), max(0, shared_end - context)

    def excerpt(text: str) -> str:
        part = text[start : len(text) - dropped_end]
        return shortened(("…" if start else "") + part + ("…" if dropped_end else ""), limit)

    return excerpt(old), excerpt(new)


def _shared_length(one: str, other: str) -> int:
    """How many characters both start with. Halving is far faster than a loop over long text."""
    lengths = range(1, min(len(one), len(other)) + 1)
    return bisect_left(lengths, True, key=lambda length: one[:length] != other[:length])


def shortened(text: str, limit: int = MAX_LENGTH) -> str:
    """The text within `limit`, with its middle left out."""
    if len(text) <= limit:
        return text
    half = (limit - 3) // 2
    return f"{text[:half]} … {text[-half:]}"


def visible(text: str) -> str:
    """The text on one line, in such a way that a change to its spacing still shows."""
    if not text.isprintable():
        text = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
    return _SPACES.sub(lambda spaces: "␣" * len(spaces[0]), text)


def as_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def shown(value: Any) -> str:
    """A flag's own value: text in quotation marks, and anything else as JSON."""
    if value is None:
        return "none"
    if isinstance(value, str):
        return f"“{visible(shortened(value))}”"
    return shortened(as_json(value))


def both_shown(old: Any, new: Any) -> str:
    """`old → new`, for two of a flag's own values."""
    if isinstance(old, str) and isinstance(new, str):
        return " → ".join(f"“{visible(text)}”" for text in contrast(old, new))
    if any(side is None or isinstance(side, str) for side in (old, new)):
        return f"{shown(old)} → {shown(new)}"
    return " → ".join(contrast(as_json(old), as_json(new)))


def listed(texts: Sequence[str], joiner: str = "and", limit: int = MAX_LISTED) -> str:
    """`a, b and c`, or for a long list, `a, b, c, d, e and 12 more`."""
    if len(texts) > limit + 1:
        texts = [*texts[:limit], f"{len(texts) - limit:,} more"]
    if len(texts) <= 1:
        return "".join(texts)
    return f"{', '.join(texts[:-1])} {joiner} {texts[-1]}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
