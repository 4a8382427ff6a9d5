"""Step 3: put each event in the table, marked as pending, unless it is there already."""

from typing import NamedTuple

from flagwire.model.event import Event
from flagwire.pipeline.progress import Batch, Progress
from flagwire.state import flag_ids, statements, ways
from flagwire.state.ways.reliable import occurrence_id
from flagwire.storage.records import Fetched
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
            stored = one(stores, event, progress)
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


def one(stores: Stores, event: Event, progress: Progress) -> StoredEvent:
    if event.is_undated and flag_ids.flag_id(event):
        return _undated(stores, event, progress)
    return _added(stores, event)


def _added(stores: Stores, event: Event) -> StoredEvent:
    earlier = stores.events.add_or_find(event)
    if earlier is None:
        return StoredEvent(event, is_new=True)
    return StoredEvent(earlier.event or event.but(id=earlier.id), is_new=False)


def _undated(stores: Stores, event: Event, progress: Progress) -> StoredEvent:
    """With no id or time, off, on and off again has the same body twice, and so the same id.

    Only the flag's record can say whether the second is a repeat. If it is not, it gets a new id.
    """
    # Trying the plain id first saves a read. That is not done if most are repeats, or if the event
    # that had the id may have expired.
    tries_plain_id_first = not (event.notes.version or stores.settings.retention_days)
    if tries_plain_id_first and (stored := _added_for_this_request(stores, event)):
        return stored

    fetched = stores.records.read(event)
    if original := ways.of(event).repeat_of(event, fetched.record):
        _note_repeat(stores, event, original, fetched)
        return StoredEvent(event.but(id=original), is_new=False)
    is_first = not (tries_plain_id_first or fetched.record[statements.scope(event)].last_change)
    stored = _added_for_this_request(stores, event) if is_first else None
    stored = stored or _added(stores, event.but(id=occurrence_id(event)))
    if stored.is_new:
        progress.fetched[stored.event.id] = fetched
    return stored


def _added_for_this_request(stores: Stores, event: Event) -> StoredEvent | None:
    """None if the id belongs to another request's event."""
    earlier = stores.events.add_or_find(event)
    if earlier is None:
        return StoredEvent(event, is_new=True)
    if earlier.event and earlier.event.received_at == event.received_at:
        return StoredEvent(earlier.event, is_new=False)
    return None


def _note_repeat(stores: Stores, event: Event, original: str, fetched: Fetched) -> None:
    """A repeat is not stored, but what it shows of the flag is."""
    for switch in stores.records.add_repeat(event, original, fetched).to_hold:
        stores.held.hold(switch)
