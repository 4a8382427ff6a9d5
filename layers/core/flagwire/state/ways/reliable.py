"""The usual vendor: it reports each change once, and says truly what changed and when.

The other ways change some of these methods. This one has a single difficulty. A body with neither
an id nor a time is the same whenever its change is made, so a second copy may be a new change.
"""

from datetime import datetime, timedelta

from flagwire.model.event import Event
from flagwire.model.text import digest
from flagwire.state import dating, statements
from flagwire.state.facts import Facts, Mark, at
from flagwire.state.record import PROJECT, Record
from flagwire.state.values import ValueOf
from flagwire.state.when import NEVER, When, of_event

# The same undated switch within this long is a retry. Later, the switch back must have been lost.
RETRY_WITHIN = timedelta(seconds=60)
# A proxy may send one request twice, this far apart.
COPY_WITHIN = timedelta(seconds=10)
# Every occurrence of one undated change shares the first half of its id.
_SHARED_LENGTH = 16


class Reliable:
    def margin(self, event: Event) -> timedelta | None:
        """A fact that is older than the event by more than this cannot affect its verdict.

        None if any fact can.
        """
        if event.is_undated:
            return RETRY_WITHIN
        if event.notes.sequence is not None and statements.is_switch(event):
            return dating.RACE
        return timedelta()

    def repeat_of(self, event: Event, record: Record) -> str | None:
        """The id of the event that has already reported this change, if one has."""
        if not event.is_undated:
            return None
        last = _last_change_that_bears_on(event, record)
        if last.event_id[:_SHARED_LENGTH] != event.id[:_SHARED_LENGTH]:
            return None
        if statements.is_switch(event) and not is_soon_after(last.heard_at, event, RETRY_WITHIN):
            return None
        # A flip between the two reports makes this one new. Only the latest flip is recorded, so
        # one after both may hide one between them, unless they arrived almost together.
        arrived_together = is_soon_after(last.heard_at, event, COPY_WITHIN)
        has_flipped = has_flipped_between if arrived_together else has_flipped_since
        return None if has_flipped(last, event, record) else last.event_id

    def confirmed_by(self, repeat: Event, original_id: str, record: Record) -> Record:
        """That the state still held when the repeat came, so no delayed change can replace it."""
        if not repeat.is_undated or repeat.type == "flag.overridden":
            return Record()
        when = of_event(repeat)._replace(event_id=original_id)
        scope = statements.scope(repeat)
        said = statements.stated_by(repeat, when)[scope]
        if said.deleted:
            return Record({scope: Facts(gone=said.deleted, gone_untold=Mark(when))})
        if statements.shown(repeat) is None:
            return Record()
        return Record({scope: Facts(on=said.on, off=said.off, value=said.value, alive=said.alive)})

    def restamped(self, event: Event, when: When, record: Record) -> When:
        """`when`, with a truer stamp if the vendor's cannot be believed."""
        return when

    def corrected(self, event: Event, when: When, record: Record, value_of: ValueOf) -> Event:
        """The event, with known state in place of any claim that cannot be believed."""
        return event

    def stated_by(self, event: Event, when: When, record: Record) -> Record:
        """The event's facts, and whatever this way needs in order to judge the next one."""
        return statements.stated_by(event, when)


def occurrence_id(event: Event) -> str:
    """An id for an undated change that has been made before. It is this request's alone."""
    return event.id[:_SHARED_LENGTH] + digest(event.id, event.received_at)[_SHARED_LENGTH:]


def is_soon_after(time: str, event: Event, limit: timedelta) -> bool:
    return abs(datetime.fromisoformat(event.received_at) - datetime.fromisoformat(time)) <= limit


def has_flipped_since(original: When, event: Event, record: Record) -> bool:
    """Whether the flag has been seen the other way since the earlier of the two."""
    return _last_seen_otherwise(event, record) > min(original, of_event(event))


def has_flipped_between(original: When, event: Event, record: Record) -> bool:
    """Whether the last time that the flag was seen the other way lies between the two."""
    first, second = sorted((original, of_event(event)))
    return first < _last_seen_otherwise(event, record) < second


def _last_seen_otherwise(event: Event, record: Record) -> When:
    enabled = statements.shown(event)
    if enabled is None or event.type == "flag.overridden":
        return NEVER
    return record.last_seen(statements.scope(event), not enabled)


def _last_change_that_bears_on(event: Event, record: Record) -> When:
    scope = statements.scope(event)
    if scope == PROJECT:
        last = at(record.last_change())
    else:
        last = max(at(record[scope].last_change), at(record[PROJECT].last_change))
    return max(last, at(record[scope].overridden)) if event.type == "flag.overridden" else last
