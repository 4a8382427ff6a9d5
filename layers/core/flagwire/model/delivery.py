"""An authentic request, with all that is needed to turn it into the same events at any time."""

from collections.abc import Mapping
from typing import NamedTuple

from flagwire.model.change import Message
from flagwire.model.event import Via


class Delivery(NamedTuple):
    vendor: str
    connection: str
    message: Message
    # Random. It names the delivery in the bucket, and gives an id to changes that have none.
    nonce: str
    environments: Mapping[str, str]
    # How many of its items are already dealt with, when it comes back from the spool.
    position: int = 0
    # The spool's queue for it, once it has been there.
    lane: str | None = None
    # How many of its turns there have failed in a row, counting one that has begun.
    attempts: int = 0
    # Sync makes deliveries of its own. Those are never spooled.
    via: Via = "webhook"
    # The vendor's address as `connect` recorded it, for a link where the body has none.
    server_url: str | None = None
