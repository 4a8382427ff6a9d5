"""A delivery in batches, and the record of how far it has got."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from flagwire.model.event import Event
from flagwire.runtime.aws import describe
from flagwire.runtime.deadline import stop_if_abandoned
from flagwire.storage.bus import MAX_ENTRIES
from flagwire.storage.records import Fetched
from flagwire.vendor_kit.payload import Unreadable


class Batch(NamedTuple):
    """As many of a delivery's items as one PutEvents takes."""

    items: list[Event | Unreadable]
    start: int
    is_last: bool


def batches(items: Iterator[Event | Unreadable], start: int) -> Iterator[Batch]:
    """There is always a last one, even if it is empty."""
    ahead = list(islice(items, MAX_ENTRIES + 1))
    while len(ahead) > MAX_ENTRIES:
        yield Batch(ahead[:MAX_ENTRIES], start, is_last=False)
        stop_if_abandoned()
        start += MAX_ENTRIES
        ahead = [ahead[-1], *islice(items, MAX_ENTRIES)]
    yield Batch(ahead, start, is_last=True)


class Progress:
    """How far a delivery has got. A handler may stop waiting at any time, and answer from this."""

    def __init__(self) -> None:
        # Where to resume: the items before `position` are all stored or unreadable.
        self.position = 0
        self.complete = False
        # What to answer: the type of each stored event, by id, and how many were new.
        self.events: dict[str, str] = {}
        self.new = 0
        self.published = 0
        # Why the body must be kept, and in which of the spool's queues it would wait.
        self.unreadable: str | None = None
        self.truncated = False
        self.evaluations = False
        # Records that storing an event had to read, by its id. Judging starts from them.
        self.fetched: dict[str, Fetched] = {}
        self.faults: Counter[str] = Counter()

    def events_in(self, batch: Batch) -> list[Event]:
        """The batch's events. Whatever else it calls for is noted."""
        events = [item for item in batch.items if isinstance(item, Event)]
        problems = (str(item) for item in batch.items if isinstance(item, Unreadable))
        self.unreadable = self.unreadable or next(problems, None)
        self.truncated |= any(event.truncated for event in events)
        self.evaluations = any(event.type == "identity.evaluated" for event in events)
        return events

    def stored(self, event: Event, *, is_new: bool) -> None:
        self.events[event.id] = event.type
        if is_new:
            self.new += 1

    def withdrawn(self, event: Event, echo_of: str) -> None:
        self.events.pop(event.id, None)
        self.events[echo_of] = event.type
        self.new -= 1

    def finished(self, batch: Batch) -> None:
        """All of the batch is stored. That counts only if all before it is too."""
        if self.position == batch.start:
            self.position += len(batch.items)
            self.complete = batch.is_last

    def failed(self, fault: Exception | str) -> None:
        self.faults[fault if isinstance(fault, str) else describe(fault)] += 1

    def noting_faults(self) -> "_NotingFaults":
        """For `with`: an error ends the block, and is counted instead of being raised."""
        return _NotingFaults(self)


class _NotingFaults:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress

    def __enter__(self) -> None:
        pass

    def __exit__(self, _type: object, error: BaseException | None, _traceback: object) -> bool:
        if not isinstance(error, Exception):
            return False
        self._progress.failed(error)
        return True
