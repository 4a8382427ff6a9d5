"""A sender with several subscriptions, each of which reports the same switch under its own name.

Their times differ slightly, and they share no id.
"""

from datetime import timedelta

from flagwire.model import times
from flagwire.model.event import Event
from flagwire.state import statements
from flagwire.state.record import Record
from flagwire.state.ways.reliable import Reliable, has_flipped_between

ECHO_WITHIN = timedelta(seconds=2)


class Echoing(Reliable):
    def margin(self, event: Event) -> timedelta | None:
        return ECHO_WITHIN if event.notes.may_echo else super().margin(event)

    def repeat_of(self, event: Event, record: Record) -> str | None:
        enabled = statements.shown(event)
        if enabled is None or not event.notes.may_echo:
            return super().repeat_of(event, record)
        facts = record[statements.scope(event)]
        last = facts.on if enabled else facts.off
        if last is None or last.reported_as in (None, statements.short(event.vendor_event)):
            return None
        stamp = event.vendor_time or event.occurred_at
        earliest, latest = times.shifted(stamp, -ECHO_WITHIN), times.shifted(stamp, ECHO_WITHIN)
        is_close = earliest <= (last.when.stamp or last.when.time) <= latest
        is_switched_between = has_flipped_between(last.when, event, record)
        return last.when.event_id if is_close and not is_switched_between else None
