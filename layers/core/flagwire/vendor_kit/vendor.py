"""What a vendor's `webhook` module exports: how it authenticates, and a message in, changes out."""

from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

from flagwire.model.change import Change, Message
from flagwire.signatures import Scheme
from flagwire.vendor_kit.payload import Unreadable


class Vendor(NamedTuple):
    name: str
    scheme: Scheme
    # Raises Unreadable for a whole body; yields it for one bad item in a batch.
    translate: Callable[[Message], Iterable[Change | Unreadable]]
    # Answers an unauthenticated set-up request. Nothing that it sees is stored.
    handshake: Callable[[bytes], dict[str, str] | None] | None = None
    # Within what a flag's key is unique. With neither, that is the connection's installation.
    tenant: tuple[Literal["account", "project"], ...] = ("account", "project")
    # How long it waits for an answer. One that waits longer is answered just as soon.
    waits_seconds: float = 5
