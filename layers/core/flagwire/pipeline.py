"""From an authentic delivery to the bus. Vendors' functions, recovery and `retry` all run this."""

from collections.abc import Iterable, Iterator

from flagwire import flag_ids, normalize, repeats
from flagwire.aws import Aws
from flagwire.bucket import Bucket
from flagwire.bus import Bus
from flagwire.deadline import Deadline
from flagwire.delivery import Delivery
from flagwire.event import Event
from flagwire.held import Held
from flagwire.progress import Batch, batches
from flagwire.progress import Progress as Progress
from flagwire.settings import Settings
from flagwire.state_store import StateFull, StateStore
from flagwire.store import EventStore


class Pipeline:
    def __init__(self, aws: Aws, settings: Settings) -> None:
        self.aws = aws
        self.settings = settings
        self.store = EventStore(aws, settings.table, settings.retention_days)
        self.states = StateStore(aws, settings.table)
        self.held = Held(aws, settings.table)
        self.bus = Bus(aws, settings.bus)
        self.bucket = Bucket(aws, settings.bucket)

    def process(self, delivery: Delivery, progress: Progress, deadline: Deadline) -> None:
        """Translate, store, settle and announce, a batch at a time, until done or out of time."""
        progress.position = delivery.position
        for batch in batches(normalize.read(delivery), delivery.position):
            new, is_table_down = self._store(batch, progress)
            settled = self._settle(new, progress)
            self._announce(settled, progress)
            if is_table_down or deadline.passed:
                return

    def publish(self, pending: Iterable[Event], progress: Progress) -> None:
        """Finish events that are already stored. Any failure leaves an event pending."""
        self._announce(self._settle(pending, progress), progress)

    def introduce(self, event: Event, progress: Progress) -> bool:
        """Store and publish an event that no request brought. False if it was no news."""
        stored, is_new = self.add(event)
        progress.stored(stored, is_new=is_new)
        if is_new:
            self.publish([stored], progress)
        return is_new and event.id in progress.events

    def safeguard(self, delivery: Delivery, progress: Progress) -> bool:
        """Put in the bucket whatever the table does not hold. True when that meant spooling."""
        # An abandoned call may yet return, so read these before what they vouch for.
        complete, position = progress.complete, progress.position
        try:
            if progress.unreadable:
                self.bucket.keep("unreadable", delivery, progress.unreadable)
            if progress.truncated:
                self.bucket.keep("truncated", delivery, "an event was too large")
        except Exception as error:
            progress.failed(error)
            complete, position = False, delivery.position
        if not complete:
            lane = delivery.lane or ("evaluations" if progress.evaluations else "changes")
            self.bucket.spool(delivery._replace(position=position, lane=lane))
        return not complete

    def add(self, event: Event) -> tuple[Event, bool]:
        """Store the event as pending. Returns it as the table has it, and whether it is new."""
        # Most of what such a sender reports is known, and is not worth storing to find that out.
        if event.notes.version and (original := repeats.echo_of(event, self.states.known(event))):
            return event.but(id=original), False
        stored = self.store.add_or_find(event)
        if stored and event.is_undated and flag_ids.flag_id(event):
            again = repeats.occurrence_id(event, stored.event, self.states.known(event))
            if again != event.id:
                event = event.but(id=again)
                stored = self.store.add_or_find(event)
        if stored is None:
            return event, True
        return stored.event or event.but(id=stored.id), False

    def _store(self, batch: Batch, progress: Progress) -> tuple[list[Event], bool]:
        """The events that are new, and whether the table refused them all."""
        events, new, refused = progress.events_in(batch), [], 0
        for event in events:
            try:
                stored, is_new = self.add(event)
            except Exception as error:
                progress.failed(error)
                refused += 1
                continue
            progress.stored(stored, is_new=is_new)
            if is_new:
                new.append(stored)
        if not refused:
            progress.finished(batch)
        return new, refused == len(batch.items)

    def _settle(self, events: Iterable[Event], progress: Progress) -> Iterator[Event]:
        """Each event as its flag's known state leaves it, once that state has recorded it."""
        for event in events:
            try:
                verdict = self.states.settle(event, self.store.revise)
                for switch in verdict.unreported:
                    self.held.hold(switch)
                if verdict.echo_of:
                    self.store.withdraw(event, verdict.echo_of)
                    progress.withdrawn(event, verdict.echo_of)
                    continue
            except StateFull:
                progress.failed("the flag's state is full")
                yield event
            except Exception as error:
                # `late` is unknown, and a wrong one misleads a rule. Recovery will find out.
                progress.failed(error)
            else:
                progress.stored(verdict.event, is_new=False)
                yield verdict.event.but(late=True) if verdict.late else verdict.event

    def _announce(self, events: Iterable[Event], progress: Progress) -> None:
        """Put events on the bus. Each stops being pending, or is handed to recovery."""
        for event, fault in self.bus.publish(events):
            try:
                if fault:
                    progress.failed(fault)
                    self.store.release(event)
                else:
                    progress.published += 1
                    self.store.mark_published(event)
            except Exception as error:
                progress.failed(error)
