"""Step 3: put each event in the table, marked as pending, unless it is there already."""

from typing import NamedTuple

from flagwire.model.event import Event
from flagwire.pipeline.progress import Batch, Progress
from flagwire.state import flag_ids, repeats
from flagwire.storage.stores import Stores


class StoredBatch(NamedTuple):
    new: list[Event]
    # The table refused every one, so there is no point in trying the next batch.
    is_table_down: bool


class StoredEvent(NamedTuple):
    # As the table has it. For a duplicate, that is the earlier event.
    event: Event
    is_new: bool


def batch(stores: Stores, batch: Batch, progress: Progress) -> StoredBatch:
    new, refused = [], 0
    for event in progress.events_in(batch):
        try:
            stored = one(stores, event)
        except Exception as error:
            progress.failed(error)
            refused += 1
            continue
        progress.stored(stored.event, is_new=stored.is_new)
        if stored.is_new:
            new.append(stored.event)
    if not refused:
        progress.finished(batch)
    return StoredBatch(new, is_table_down=refused == len(batch.items))


def one(stores: Stores, event: Event) -> StoredEvent:
    # A sender that gives versions mostly repeats itself, so it is cheaper to look than to store.
    if event.notes.version and (original := repeats.echo_of(event, stores.states.known(event))):
        return StoredEvent(event.but(id=original), is_new=False)
    earlier = stores.events.add_or_find(event)
    if earlier and event.is_undated and flag_ids.flag_id(event):
        # With no id or time, the same body may be a new change: off, then on, then off again.
        own_id = repeats.occurrence_id(event, earlier.event, stores.states.known(event))
        if own_id != event.id:
            event = event.but(id=own_id)
            earlier = stores.events.add_or_find(event)
    if earlier is None:
        return StoredEvent(event, is_new=True)
    return StoredEvent(earlier.event or event.but(id=earlier.id), is_new=False)
