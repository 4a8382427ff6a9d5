"""A sender with no server: each of its replicas reports what has changed since it last looked.

So every change comes once from each replica, with no id and no time. A replica that missed a step
reports two changes as one, and a replica that starts up calls every flag new.
"""

from datetime import timedelta

from flagwire.model.event import Event
from flagwire.state import statements
from flagwire.state.facts import Facts, Report, Version, at
from flagwire.state.record import Record
from flagwire.state.values import ValueOf
from flagwire.state.ways import correction
from flagwire.state.ways.reliable import (
    COPY_WITHIN,
    Reliable,
    has_flipped_between,
    has_flipped_since,
    is_soon_after,
)
from flagwire.state.when import NEVER, When, of_event

# How long the other replicas may take to report the same switch. By default they look each minute.
CATCH_UP_WITHIN = timedelta(minutes=5)
MAX_SENDERS = 20


class Replicated(Reliable):
    def margin(self, event: Event) -> timedelta | None:
        return None if event.notes.version else super().margin(event)

    def repeat_of(self, event: Event, record: Record) -> str | None:
        if not event.notes.version:
            return super().repeat_of(event, record)
        last = _version(event, record)
        if last is None:
            return None
        if event.type == "flag.created" and last.when > of_event(event):
            return last.when.event_id  # A start-up's announcement that had to wait is out of date.
        if last.when > of_event(event) and (told := _told_while_it_waited(event, record)):
            return told
        if last.digest != event.notes.version or has_flipped_since(last.when, event, record):
            return None
        if statements.is_switch(event) and not _is_same_switch(event, last, record):
            return None
        return last.when.event_id

    def confirmed_by(self, repeat: Event, original_id: str, record: Record) -> Record:
        last = _version(repeat, record)
        if last is None or last.digest != repeat.notes.version:
            return Record()
        # A start-up announces every flag. Those that were only just reported are not written again.
        if repeat.type == "flag.created" and is_soon_after(last.when.heard_at, repeat, COPY_WITHIN):
            return Record()
        senders = (*(each for each in last.senders if each != _sender(repeat)), _sender(repeat))
        when = max(last.when, of_event(repeat)._replace(event_id=original_id))
        version = last._replace(when=when, senders=senders[-MAX_SENDERS:])
        seen = super().confirmed_by(repeat, original_id, record)
        return seen.merged(Record({statements.scope(repeat): Facts(version=version)}))

    def corrected(self, event: Event, when: When, record: Record, value_of: ValueOf) -> Event:
        """A replica's `before` is only what that one last read, and others may have said more."""
        last = _version(event, record)
        if event.type == "flag.created" or (last and last.when > when):
            return event
        is_edit = event.notes.claimed is not None and not statements.is_switch(event)
        if not (is_edit or _may_be_catching_up(event, last, record)):
            return event
        return correction.against_known(event, record, value_of, may_erase=False)

    def stated_by(self, event: Event, when: When, record: Record) -> Record:
        stated, scope = super().stated_by(event, when, record), statements.scope(event)
        if not event.notes.version:
            return stated
        version = Version(when, event.notes.version, (_sender(event),))
        report = Report(when, targeting=correction.targeting_digest(event.after))
        facts = stated[scope]._replace(version=version, report=report)
        is_known = record.known(scope) is not None and at(record[scope].created) != when
        if event.type == "flag.created" and is_known:
            # The flag's life goes on, so if this shows a switch, followers are owed it.
            facts = facts._replace(created=None)
        return Record({**stated.scopes, scope: facts})


def _version(event: Event, record: Record) -> Version | None:
    scope = statements.scope(event)
    version = record[scope].version
    return version if version and record.is_current(version, scope) else None


def _sender(event: Event) -> str:
    return event.notes.sender or ""


def _may_be_catching_up(event: Event, last: Version | None, record: Record) -> bool:
    """Whether this replica may have missed the last switch, and so have an old `before`."""
    if last is not None and _sender(event) in last.senders:
        return False
    facts = record[statements.scope(event)]
    changed = max(at(facts.switch), at(facts.archived))
    return changed != NEVER and is_soon_after(changed.heard_at, event, CATCH_UP_WITHIN)


def _told_while_it_waited(event: Event, record: Record) -> str | None:
    """For a report that has waited for recovery, the id of another report of the same switch."""
    told = record[statements.scope(event)].switch
    if told is None or told.enabled != statements.shown(event) or not statements.is_switch(event):
        return None
    is_switched_between = has_flipped_between(told.when, event, record)
    is_close = is_soon_after(told.when.time, event, CATCH_UP_WITHIN)
    return told.when.event_id if is_close and not is_switched_between else None


def _is_same_switch(event: Event, last: Version, record: Record) -> bool:
    """Whether followers were just told of this switch. If not, we missed the switch back."""
    told = record[statements.scope(event)].switch
    if told is None or told.enabled != statements.shown(event):
        return False
    if _sender(event) in last.senders:  # One replica reports a switch only once.
        return is_soon_after(last.when.heard_at, event, COPY_WITHIN)
    # Count from the switch's own time, since a comparison is published a minute or two after that.
    return is_soon_after(told.when.time, event, CATCH_UP_WITHIN)
