"""The ways into the flow when no vendor is waiting: for recovery, sync and `flagwire retry`."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from flagwire._compat_hook import released
from flagwire.model.delivery import Delivery
from flagwire.model.event import Event
from flagwire.pipeline import flow, judge, publish, safeguard, store
from flagwire.pipeline.progress import Progress
from flagwire.runtime.deadline import Deadline
from flagwire.storage.events import EventStore
from flagwire.storage.stores import Stores


class Pipeline(Stores):
    def process(self, delivery: Delivery, progress: Progress, deadline: Deadline) -> None:
        """Translate, store, judge and publish a delivery that was verified earlier."""
        flow.process(self, delivery, progress, deadline)

    def introduce(self, event: Event, progress: Progress) -> bool:
        """Store, judge and publish an event that no request brought. False if it was no news."""
        stored = self.add(event)
        progress.stored(stored.event, is_new=stored.is_new)
        if stored.is_new:
            self.publish([stored.event], progress)
        return stored.is_new and event.id in progress.events

    def add(self, event: Event) -> "store.StoredEvent":
        """Only store the event. It stays pending."""
        return store.one(self, event, Progress())

    def publish(self, pending: Iterable[Event], progress: Progress) -> None:
        """Judge and publish events that are already stored. Any failure leaves one pending."""
        publish.events(self, judge.events(self, pending, progress), progress)

    def safeguard(self, delivery: Delivery, progress: Progress) -> bool:
        """Put in the bucket whatever the table does not hold. True when that meant spooling."""
        return safeguard.once(self, delivery, progress)

    @property
    def store(self) -> EventStore:
        """The released name of `events`."""
        return self.events

    @cached_property
    def states(self) -> Any:
        """The released `StateStore`. flagwire itself uses `records`."""
        return released("flagwire.state_store").StateStore(self.aws, self.settings.table)
