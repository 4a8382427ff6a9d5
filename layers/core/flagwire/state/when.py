"""A fact's place in its flag's history."""

from datetime import timedelta
from typing import NamedTuple

from flagwire.model import times
from flagwire.model.event import Event

# Within one instant a flag is made first, then edited, then deleted. Sync reads it after all that.
CREATION, EDIT, DELETION, IMPORT = range(4)
NO_COUNT = -1
# What a comparison found had happened by then, so it comes after any count that a vendor gives.
COMPARISON_COUNT = 10**12
# A stamp that is further ahead than this is nonsense, and not just a clock that is out.
MAX_CLOCK_ERROR = timedelta(hours=2)

_RANKS = {"flag.created": CREATION, "flag.deleted": DELETION}


class When(NamedTuple):
    """These sort oldest first. `time` decides, and the next four fields break a tie."""

    # The event's `occurred_at`, or when sync read the flag.
    time: str
    rank: int = EDIT
    # The vendor's own count of its events, if it has one.
    sequence: int = NO_COUNT
    received_at: str = ""
    # The event's place in its request.
    position: int = 0
    event_id: str = ""
    # The same moment by the vendor's clock, or "" if that is unknown. See `dating`.
    stamp: str = ""

    @property
    def is_import(self) -> bool:
        return self.rank == IMPORT

    @property
    def is_comparison(self) -> bool:
        return self.sequence == COMPARISON_COUNT

    @property
    def heard_at(self) -> str:
        """When we learned of it, by our own clock."""
        return self.received_at or self.time

    @property
    def label(self) -> str:
        """A name for it that sorts as it does. For an event, this is `Event.order`."""
        if not self.received_at:
            return f"{self.time}#{self.rank}#{self.event_id}"
        if self.is_comparison:
            count = "z~"
        else:
            count = "" if self.sequence == NO_COUNT else f"n{self.sequence:012d}~"
        tie = f"~{count}{self.received_at}{self.position:05d}"
        return f"{self.time}#{self.rank}#{tie}#{self.event_id}"


# Before every real one.
NEVER = When("")


def of_event(event: Event) -> When:
    notes = event.notes
    if event.via == "comparison":
        count, stamp = COMPARISON_COUNT, notes.born or notes.read_stamp or event.occurred_at
    else:
        count = NO_COUNT if notes.sequence is None else notes.sequence
        stamp = event.vendor_time or ""
        if stamp > event.received_at and stamp > times.shifted(event.received_at, MAX_CLOCK_ERROR):
            stamp = ""
    rank = _RANKS.get(event.type, EDIT)
    return When(event.occurred_at, rank, count, event.received_at, notes.position, event.id, stamp)


def of_import(read_at: str, clock_offset: timedelta = timedelta()) -> When:
    """`clock_offset` is how far the vendor's clock is ahead of ours."""
    return When(read_at, IMPORT, event_id="import", stamp=times.shifted(read_at, clock_offset))
