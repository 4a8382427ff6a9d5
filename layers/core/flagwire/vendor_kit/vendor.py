"""What a vendor's `webhook` module exports: how it authenticates, and a message in, changes out."""

from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

from flagwire.model.change import Change, Message
from flagwire.signatures import Scheme
from flagwire.vendor_kit.payload import Unreadable

# Each is a module of `state.ways`, which says what kind of sender it is for.
Way = Literal["reliable", "doubtful", "replicated", "echoing"]


class Vendor(NamedTuple):
    name: str
    scheme: Scheme
    # Raises Unreadable for a whole body; yields it for one bad item in a batch.
    translate: Callable[[Message], Iterable[Change | Unreadable]]
    # Answers an unauthenticated set-up request. Nothing that it sees is stored.
    handshake: Callable[[bytes], dict[str, str] | None] | None = None
    # The ids that make up a tenant, within which a flag's key is unique. With neither, the tenant
    # is the installation that the connection belongs to.
    tenant: tuple[Literal["account", "project"], ...] = ("account", "project")
    # How long the vendor waits for an answer. A value above the default gains no extra time.
    waits_seconds: float = 5
    # How far its reports can be believed.
    judged_as: Way = "reliable"
    # Where a change's page is, as a path from the server's address, if the bodies have no link.
    page: Callable[[Change], str | None] | None = None
