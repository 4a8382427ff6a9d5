"""What a kind of destination is: an event in, a request out."""

import json
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from flagwire.destination_kit.message import Digest
from flagwire.model.event import Event


class Address(NamedTuple):
    """Where a destination's requests go, and the credential that they carry."""

    url: str
    # Empty where the URL is the secret.
    key: str = ""
    # The user's own service that the changes bear on, for a kind that `takes_service`.
    service: str = ""

    def __repr__(self) -> str:
        return "Address(secret)"


class Sending(NamedTuple):
    """One attempt to send one event to one destination."""

    event: Event
    address: Address
    # The same on every retry.
    id: str
    now: datetime
    # A newer change to the same flag and environment has already been sent to this destination.
    overtaken: bool = False


class Post(NamedTuple):
    """The request to send to the address's URL."""

    body: bytes
    headers: Mapping[str, str] = {}


class Mistyped(Exception):
    """A secret or URL cannot be right. The message says what is expected, and quotes neither."""


class Quota(NamedTuple):
    """The service takes at most so many posts in any span of so many seconds."""

    posts: int
    seconds: float


class Chat(NamedTuple):
    """How to post to a service that people read, where one post may tell of many events."""

    post: Callable[[Digest], Post]
    # The largest body that the service is sure to show whole.
    max_bytes: int


def _no_failure(body: str) -> None:
    return None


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
    # A limit over a longer span, which holds as well as the interval.
    quota: Quota | None = None
    # None where a machine reads the requests, so that each event needs its own.
    chat: Chat | None = None
    # The real status, if the body of a 2xx answer says that the request failed.
    failure_in: Callable[[str], int | None] = _no_failure
    # Whether `forward add --service` means anything to it.
    takes_service: bool = False

    @property
    def is_chat(self) -> bool:
        return self.chat is not None


def as_json(document: Any) -> bytes:
    return json.dumps(document, ensure_ascii=False, separators=(",", ":")).encode()


def secret_url(secret: str, url: str | None) -> str:
    """The URL of a kind whose URL is its secret. --url is refused for such a kind."""
    if url:
        raise Mistyped("its URL is the secret, so it is read from standard input and not --url")
    return secret
