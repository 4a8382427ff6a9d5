"""Making a vendor's text fit a name, a key or one line."""

import hashlib
import json
import re
from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar

LONG_TEXT = 2000
canonical = json.JSONEncoder(sort_keys=True, separators=(",", ":")).encode
_URL = re.compile(r"(?:\b[a-z][a-z0-9+.-]{1,20})?://\S+", re.IGNORECASE)
_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class Memo(dict[_Key, _Value]):
    """`memo[key]` is `work(key)`, done once however many of a delivery's changes share the key.

    Every request makes its own, and a `functools.cache` takes many times longer to make.
    """

    def __init__(self, work: Callable[[_Key], _Value]) -> None:
        self._work = work

    def __missing__(self, key: _Key) -> _Value:
        value = self[key] = self._work(key)
        return value


def digest(*parts: object) -> str:
    """A stable hash of some JSON values. Changing any detail changes event ids and table keys."""
    return hashlib.sha256(canonical(parts).encode()).hexdigest()[:32]


@lru_cache(maxsize=1024)
def digest_of_names(*names: str | None) -> str:
    """`digest` with a cache, for the short names that nearly every event repeats."""
    return digest(*names)


def slug(name: str) -> str:
    return "-".join(name.lower().split())


def cut(text: str, limit: int = LONG_TEXT) -> str:
    """Shorten to `limit` characters, in such a way that different texts stay different."""
    return text if len(text) <= limit else f"{text[: limit - 9]}…{digest(text)[:8]}"


def one_line(text: str, limit: int) -> str:
    """Plain text with no line breaks, control characters or direction overrides."""
    line = text[: limit * 2]
    if not line.isprintable():
        line = "".join(character if character.isprintable() else " " for character in line)
    line = " ".join(line.split())
    return line if len(line) <= limit else line[: limit - 1] + "…"


def without_urls(text: str | None) -> str | None:
    """The text with each URL replaced by `[url]`, or None if the text is only a URL.

    Any part of a URL can be a credential, and vendors name a webhook after its URL.
    """
    if text is None or "://" not in text:
        return text
    return None if _URL.fullmatch(text) else _URL.sub("[url]", text)
