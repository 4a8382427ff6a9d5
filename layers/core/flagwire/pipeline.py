"""From an authentic delivery to the bus. Vendors' functions, recovery and `retry` all run this."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from flagwire import flag_ids, normalize, repeats
from flagwire.aws import Aws, describe
from flagwire.bucket import Bucket
from flagwire.bus import MAX_ENTRIES, Bus
from flagwire.deadline import Deadline
from flagwire.delivery import Delivery
from flagwire.event import Event
from flagwire.payload import Unreadable
from flagwire.settings import Settings
from flagwire.state_store import StateFull, StateStore
from flagwire.store import EventStore


class Progress:
    """How far a delivery has got. It is true at every moment, so work can be abandoned at any."""

    def __init__(self) -> None:
        self.position = 0  # The items before this one are all stored or unreadable.
        self.complete = False  # So are all the others.
        self.events: dict[str, str] = {}  # The type of each stored event, by id.
        self.new = 0
        self.published = 0
        self.unreadable: str | None = None
        self.truncated = False
        self.evaluations = False
        self.faults: Counter[str] = Counter()


class Pipeline:
    def __init__(self, aws: Aws, settings: Settings) -> None:
        self.store = EventStore(aws, settings.table, settings.retention_days)
        self.states = StateStore(aws, settings.table)
        self.bus = Bus(aws, settings.bus)
        self.bucket = Bucket(aws, settings.bucket)

    def process(self, delivery: Delivery, progress: Progress, deadline: Deadline) -> None:
        """Translate, store and publish, ten items at a time, until done or out of time."""
        progress.position = delivery.position
        items = enumerate(normalize.read(delivery), delivery.position)
        chunk, progress.complete = _next_chunk(items, progress, delivery.position)
        while chunk:
            new, refused = self._store(chunk, progress)
            is_table_down = refused == MAX_ENTRIES
            chunk, progress.complete = _next_chunk(items, progress, chunk[-1][0] + 1)
            self.publish(new, progress)
            if is_table_down or deadline.passed:
                return

    def publish(self, pending: Iterable[Event], progress: Progress) -> None:
        """Flag state, then the bus, then no longer pending. Any failure leaves an event pending."""
        for event, fault in self.bus.publish(self._settle(pending, progress)):
            try:
                if fault:
                    progress.faults[fault] += 1
                    self.store.release(event)
                else:
                    progress.published += 1
                    self.store.mark_published(event)
            except Exception as error:
                progress.faults[describe(error)] += 1

    def safeguard(self, delivery: Delivery, progress: Progress) -> bool:
        """Put in the bucket whatever the table does not hold. True when that meant spooling."""
        # Abandoned work may still be running, so read these before what they vouch for.
        complete, position = progress.complete, progress.position
        try:
            if progress.unreadable:
                self.bucket.keep("unreadable", delivery, progress.unreadable)
            if progress.truncated:
                self.bucket.keep("truncated", delivery, "an event was too large")
        except Exception as error:
            progress.faults[describe(error)] += 1
            complete, position = False, delivery.position
        if not complete:
            lane = delivery.lane or ("evaluations" if progress.evaluations else "changes")
            self.bucket.spool(delivery._replace(position=position, lane=lane))
        return not complete

    def _store(self, chunk: "_Chunk", progress: Progress) -> tuple[list[Event], int]:
        """The events that are new, and how many the table refused."""
        new, refused = [], 0
        for position, item in chunk:
            if isinstance(item, Unreadable):
                progress.unreadable = progress.unreadable or str(item)
            else:
                progress.evaluations = item.type == "identity.evaluated"
                try:
                    item, is_new = self._add(item)
                    if is_new:
                        new.append(item)
                        progress.new += 1
                except Exception as error:
                    progress.faults[describe(error)] += 1
                    refused += 1
                    continue
                progress.events[item.id] = item.type
                progress.truncated |= item.truncated
            if progress.position == position:
                progress.position += 1
        return new, refused

    def _add(self, event: Event) -> tuple[Event, bool]:
        """The event as the table has it, and whether it is new there."""
        stored = self.store.add_or_find(event)
        if stored and stored.event and event.is_undated and flag_ids.flag_id(event):
            again = repeats.occurrence_id(event, stored.event, self.states.known(event))
            if again != event.id:
                event = event.but(id=again)
                stored = self.store.add_or_find(event)
        if stored is None:
            return event, True
        return stored.event or event.but(id=stored.id), False

    def _settle(self, events: Iterable[Event], progress: Progress) -> Iterator[Event]:
        for event in events:
            try:
                verdict = self.states.settle(event, self.store.revise)
                if verdict.echo_of:
                    self.store.withdraw(event, verdict.echo_of)
                    progress.new -= 1
                    progress.events[verdict.echo_of] = progress.events.pop(event.id, event.type)
                    continue
            except StateFull:
                progress.faults["the flag's state is full"] += 1
                yield event
                continue
            except Exception as error:
                # `late` is unknown, and a wrong one misleads a rule. Recovery will find out.
                progress.faults[describe(error)] += 1
                continue
            progress.events[event.id] = verdict.event.type
            yield verdict.event.but(late=True) if verdict.late else verdict.event


_Chunk = list[tuple[int, Event | Unreadable]]


def _next_chunk(
    items: Iterator[tuple[int, Event | Unreadable]], progress: Progress, reached: int
) -> tuple[_Chunk, bool]:
    """The next items, and whether there are none and nothing before them was refused."""
    chunk = list(islice(items, MAX_ENTRIES))
    return chunk, not chunk and progress.position == reached
