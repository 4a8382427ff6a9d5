"""What a kind of destination is: an event in, a request out."""

import json
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from flagwire.model.event import Event


class Address(NamedTuple):
    """Where a destination's requests go, and the credential that they carry."""

    url: str
    # Empty where the URL is the secret.
    key: str = ""

    def __repr__(self) -> str:
        return "Address(secret)"


class Sending(NamedTuple):
    """One attempt to send one event to one destination."""

    event: Event
    address: Address
    # The same on every retry.
    id: str
    now: datetime


class Post(NamedTuple):
    """The request to send to the address's URL."""

    body: bytes
    headers: Mapping[str, str] = {}


class Mistyped(Exception):
    """A secret or URL cannot be right. The message says what is expected, and quotes neither."""


class Kind(NamedTuple):
    """What a destination's `request` module exports, as `KIND`."""

    # How `forward add` describes the secret when it asks, such as "the API key".
    secret: str
    # Makes an address of that secret and --url. Raises Mistyped if either is clearly wrong.
    address: Callable[[str, str | None], Address]
    post: Callable[[Sending], Post]
    # The least time between two requests that the service accepts.
    interval_seconds: float = 0
    # Makes a secret when the user gives none. None where only the service can issue its secret.
    new_secret: Callable[[], str] | None = None


def as_json(document: Any) -> bytes:
    return json.dumps(document, ensure_ascii=False, separators=(",", ":")).encode()


def secret_url(secret: str, url: str | None) -> str:
    """The URL of a kind whose URL is its secret. --url is refused for such a kind."""
    if url:
        raise Mistyped("its URL is the secret, so it is read from standard input and not --url")
    return secret
