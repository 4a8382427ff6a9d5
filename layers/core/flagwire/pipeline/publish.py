"""Step 5: put events on the bus. Each then stops being pending, or is left to recovery."""

from collections.abc import Iterable

from flagwire.model.event import Event
from flagwire.pipeline.progress import Progress
from flagwire.storage.stores import Stores


def events(stores: Stores, judged: Iterable[Event], progress: Progress) -> None:
    for event, fault in stores.bus.publish(judged):
        with progress.noting_faults():
            if fault:
                progress.failed(fault)
                stores.events.release(event)
            else:
                progress.published += 1
                stores.events.mark_published(event)
