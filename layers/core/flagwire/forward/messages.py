"""What the queues carry: events, and wake-ups for senders."""

import json
from typing import Any, NamedTuple

from flagwire.model.event import Event
from flagwire.model.text import digest

EVENT_FORMAT = 1
WAKE_UP_FORMAT = 1
# Release 1.1 reads a queued event only if it has these, as it must after a rollback.
NO_RETRIES = {"attempts": 0, "not_before": 0, "has_turn": False}


class QueuedEvent(NamedTuple):
    """An event from the bus, or one that is or was a dead letter."""

    event: Event
    # What repeats are known by. A replay is no repeat of the original, so it has its own.
    id: str
    # The epoch time at which it was queued. Its 12 hours of retries count from then.
    first_tried_at: float
    # None for an event from the bus, which is for every destination that wants it.
    destination: str | None = None
    # Why it is a dead letter, or was one.
    refusal: str | None = None

    def dump(self) -> str:
        fields = self._asdict() | {"event": self.event.model_dump()}
        return json.dumps({"format_version": EVENT_FORMAT, **fields, **NO_RETRIES})


class WakeUp(NamedTuple):
    """Asks a destination's sender to look in its outbox. One too many does no harm."""

    destination: str
    # An epoch time. A sender that read the destinations before then must read them again.
    destinations_changed_at: float = 0

    def dump(self) -> str:
        return json.dumps({"format_version": WAKE_UP_FORMAT, "wake_up": self._asdict()})


def parse(body: str, now: float) -> QueuedEvent | WakeUp | None:
    """None for anything else, such as another program's event with our source."""
    try:
        stored = json.loads(body)
        if "wake_up" in stored:
            return WakeUp(*(stored["wake_up"][name] for name in WakeUp._fields))
        if "detail" in stored:
            return _from_the_bus(stored, now)
        fields = {name: stored[name] for name in QueuedEvent._fields}
        fields["event"] = Event.model_validate(stored["event"])
        return QueuedEvent(**fields)
    except (ValueError, LookupError, TypeError):
        return None


def _from_the_bus(envelope: dict[str, Any], now: float) -> QueuedEvent:
    event = Event.model_validate(envelope["detail"])
    id_ = f"{event.id}-{digest(envelope['id'])[:8]}" if event.replayed else event.id
    return QueuedEvent(event, id_, now)
