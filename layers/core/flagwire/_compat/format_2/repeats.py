"""Telling a new change from another report of an old one, where ids alone cannot."""

from flagwire._compat.format_2 import statements
from flagwire._compat.format_2.facts import PROJECT, Facts, newest, scopes_of, side
from flagwire._compat.format_2.flag_rows import Standing
from flagwire.model import times
from flagwire.model.event import Event
from flagwire.model.text import digest
from flagwire.state.ways.echoing import ECHO_WITHIN as ECHO_WITHIN

# Every occurrence of one undated change shares the first half of its id.
_FAMILY = 16


def echo_of(event: Event, known: Facts) -> str | None:
    """The id of the event that already reported this, under another name or from another sender."""
    if event.notes.version:
        return _same_version(event, known)
    if not (event.notes.may_echo and event.after and event.after.enabled is not None):
        return None
    last = newest(known, side(event.after.enabled), statements.scope(event))
    if last.event_id == event.id or last.data in ([], [statements.short(event.vendor_event)]):
        return None
    earliest, latest = (times.shifted(event.occurred_at, by) for by in (-ECHO_WITHIN, ECHO_WITHIN))
    return last.event_id if earliest <= last.time <= latest else None


def is_announcement(event: Event, known: Facts) -> bool:
    """A sender that starts up calls every flag new, even one that is known."""
    is_creation = event.type == "flag.created" and event.notes.version
    return bool(is_creation) and Standing(known).enabled(statements.scope(event)) is not None


def _same_version(event: Event, known: Facts) -> str | None:
    scope = statements.scope(event)
    last = Standing(known).current(newest(known, "version", scope), scope)
    if not last or last.event_id == event.id:
        return None
    is_outdated = event.type == "flag.created" and last.order > event.order
    return last.event_id if last.data == [event.notes.version] or is_outdated else None


def occurrence_id(event: Event, first: Event | None, known: Facts) -> str:
    """The id for an undated change that was stored before as `first`, or else withdrawn.

    It is new only if something else has changed the flag since. Senders that report the same
    change at once all see the same last change, and so agree on the id.
    """
    own = statements.scope(event)
    scopes = [own, PROJECT, *(scopes_of(known, "latest") if own == PROJECT else ())]
    last = newest(known, "latest", *scopes)
    if event.type == "flag.overridden":
        last = max(last, newest(known, "overridden", own))
    if first and (last.order <= first.order or event.received_at == first.received_at):
        return first.id
    if last.event_id.startswith(event.id[:_FAMILY]):
        return last.event_id
    return event.id[:_FAMILY] + digest(event.id, last.event_id)[_FAMILY:]
