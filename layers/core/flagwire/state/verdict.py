"""The judgement of one event by its flag's record. It is pure: `storage.records` makes it atomic.

1. A repeat of a report is not published. It still shows what the flag was at that moment.
2. A change that another connection or a comparison has already told is published as late.
3. Any other event is put in order by the vendor's clock (`dating`).
4. Known state may correct what it claims, if its vendor's way of being judged says so (`ways`).
5. A switch is late if a newer one was told, or the flag was since deleted or made (`lateness`).
6. Where known now differs from told, a comparison is held for a minute (`comparisons`).
"""

from typing import NamedTuple

from flagwire.model import times
from flagwire.model.event import Event, Teller
from flagwire.state import already_told, comparisons, dating, lateness, live_in, statements, ways
from flagwire.state.facts import at
from flagwire.state.record import PROJECT, Record
from flagwire.state.statements import ENDINGS
from flagwire.state.values import ValueOf
from flagwire.state.when import When, of_event


class Verdict(NamedTuple):
    # As it should be stored, before `late` is added.
    event: Event
    # What to add to the record.
    stated: Record = Record()
    late: bool = False
    # The id of the event that this one only repeats. It is then not published.
    repeat_of: str | None = None
    # Comparison events for the switches that it shows, and that followers have not been told.
    to_hold: tuple[Event, ...] = ()
    # If it is late, but only because followers have had it: who told them.
    teller: Teller | None = None


def judge(event: Event, record: Record, value_of: ValueOf) -> Verdict:
    way, when = ways.of(event), of_event(event)
    if recorded := recorded_as(event, record):
        is_from_an_earlier_request = "" < recorded.received_at < event.received_at
        if is_from_an_earlier_request:
            return Verdict(event, repeat_of=event.id)  # A redelivery, after the stored one expired.
        # An earlier try got as far as this, and the stored event is as that left it.
        return _concluded(event, recorded, record)

    if event.via == "comparison":
        if original := comparisons.superseded_by(event, record):
            return Verdict(event, repeat_of=original)
        when = comparisons.placed(event, record)
    elif original := way.repeat_of(event, record):
        return on_repeat(event, original, record)
    elif _is_copy_of_what_was_told(event, when, record):
        teller = already_told.by(event, when, record)
        return Verdict(_with_live_in(event, record), late=True, teller=teller)
    else:
        when = _placed(event, way.restamped(event, when, record), record)
        event = way.corrected(event, when, record, value_of)
        when = _after_the_last_told(event, when._replace(rank=of_event(event).rank), record)

    if when.time != event.occurred_at:
        event = event.but(occurred_at=when.time)
    return _concluded(_with_live_in(event, record), when, record)


def fast_path_cutoff(event: Event) -> str | None:
    """If all of the record's facts are older than this time, the event needs no judging.

    Nearly every event is the newest about its flag, and can then be recorded without a read.
    None means that this one must always be judged.
    """
    is_redated = event.vendor_time not in (None, event.occurred_at)
    if event.via != "webhook" or event.type in ENDINGS or is_redated:
        return None
    margin = ways.of(event).margin(event)
    if margin is None:
        return None
    return times.shifted(event.occurred_at, -margin) if margin else event.occurred_at


def as_newest(event: Event, stated: Record, record: Record) -> Verdict:
    """The verdict on such an event, once it has been recorded."""
    # As the newest, a switch leaves known and told alike in its own environment.
    elsewhere = Record({scope: facts for scope, facts in stated.scopes.items() if not facts.switch})
    return Verdict(event, stated, to_hold=comparisons.shown_by(event, elsewhere, record))


def _concluded(event: Event, when: When, record: Record) -> Verdict:
    stated = ways.of(event).stated_by(event, when, record)
    late = event.late or lateness.is_late(event, when, record)
    teller = already_told.by(event, when, record) if late else None
    to_hold = comparisons.shown_by(event, stated, record)
    return Verdict(event, stated, late, to_hold=to_hold, teller=teller)


def _with_live_in(event: Event, record: Record) -> Event:
    return event.but(live_in=live_in.of(event, record)) if event.type in ENDINGS else event


def recorded_as(event: Event, record: Record) -> When | None:
    """Where the record already has this event. What a later repeat of it showed does not count."""
    moments = record.moments([statements.scope(event)])
    own = (each for each in moments if each.event_id == event.id)
    return min((each for each in own if each.received_at <= event.received_at), default=None)


def on_repeat(event: Event, original: str, record: Record) -> Verdict:
    stated = ways.of(event).confirmed_by(event, original, record)
    to_hold = comparisons.shown_by(event, stated, record)
    return Verdict(event, stated, repeat_of=original, to_hold=to_hold)


def _is_copy_of_what_was_told(event: Event, when: When, record: Record) -> bool:
    """Whether followers have had this very change, by another connection or from a comparison."""
    facts = record[statements.scope(event)]
    if event.type == "flag.created" and comparisons.has_told_creation(record, when):
        return True
    switch = facts.switch
    if switch and statements.is_switch(event) and switch.enabled == statements.shown(event):
        if switch.when.is_comparison:
            return comparisons.has_told_switch(switch.when, event)
        return already_told.is_copy(event, when, switch.when, switch.connection)
    last = facts.last_change
    if last is None or statements.is_switch(event):
        return False
    return already_told.is_copy(event, when, last.when, last.connection)


def _placed(event: Event, when: When, record: Record) -> When:
    scope = statements.scope(event)
    is_about_one_scope = scope != PROJECT and not event.notes.glimpses and not _is_lifecycle(event)
    when = dating.placed(when, record.moments([scope, PROJECT] if is_about_one_scope else None))
    # A listing can lag, and a clock can be wrong, so a reported change outranks an import.
    contradicted = _listing_contradicted_by(event, record)
    if contradicted and when < contradicted and not lateness.is_late(event, when, record):
        return dating.after(when, contradicted)
    return when


def _is_lifecycle(event: Event) -> bool:
    return event.type in ("flag.created", "flag.deleted")


def _listing_contradicted_by(event: Event, record: Record) -> When | None:
    scope = statements.scope(event)
    if statements.is_switch(event):
        last = record.last_seen(scope, not statements.shown(event))
    elif event.type == "flag.deleted":
        last = max(at(record[scope].alive), at(record[PROJECT].alive))
    elif event.type in ("flag.archived", "flag.restored"):
        archived = record[PROJECT].archived
        agrees = archived and archived.is_archived == statements.ARCHIVES[event.type]
        last = at(None if agrees else archived)
    else:
        return None
    # An import that was read over a minute after this report arrived is newer, and stands.
    could_have_lagged = last.time < times.shifted(event.received_at, comparisons.GRACE)
    # A comparison of the value records on or off without publishing a switch, as an import does.
    is_only_listed = last.is_import or (
        statements.is_switch(event) and last.is_comparison and last != at(record[scope].switch)
    )
    return last if is_only_listed and could_have_lagged else None


def _after_the_last_told(event: Event, when: When, record: Record) -> When:
    """Followers go by `occurred_at` alone, so a newer switch must not share the last one's."""
    last = at(record[statements.scope(event)].switch)
    if statements.is_switch(event) and when > last and when.time == last.time:
        return when._replace(time=times.shifted(last.time, times.TICK))
    return when
