"""The forwarding queue, with the retries and turns that release 1.1 kept in its messages."""

import json
import time
from typing import NamedTuple

from flagwire.forward import messages, sqs
from flagwire.model.event import Event

FORMAT = messages.EVENT_FORMAT
MAX_DELAY_SECONDS = sqs.MAX_DELAY_SECONDS


class Parcel(NamedTuple):
    """One event. Until it has a destination, it is for every one that wants it."""

    event: Event
    id: str
    # Epoch times.
    first_tried_at: float
    destination: str | None = None
    attempts: int = 0
    not_before: float = 0
    # Set when `not_before` is a turn that was reserved for it.
    has_turn: bool = False
    refusal: str | None = None

    def dump(self) -> str:
        return json.dumps(
            {"format_version": FORMAT, **self._asdict(), "event": self.event.model_dump()}
        )

    @classmethod
    def parse(cls, body: str) -> "Parcel | None":
        queued = messages.parse(body, time.time())
        if not isinstance(queued, messages.QueuedEvent):
            return None
        stored = json.loads(body)
        retries = {name: stored[name] for name in messages.NO_RETRIES if name in stored}
        return cls(**queued._asdict(), **retries)


class Queues(sqs.Queues):
    def send(self, parcel: Parcel, seconds: float = 0) -> None:
        self.add(parcel.dump(), seconds)
