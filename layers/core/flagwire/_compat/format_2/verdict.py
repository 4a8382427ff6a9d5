"""An event weighed against its flag's known state. These are release 1.1's rules."""

from typing import NamedTuple

from flagwire._compat.format_2 import doubtful, repeats, statements, unreported
from flagwire._compat.format_2.facts import Facts, last_held, merged
from flagwire.model import times
from flagwire.model.event import Event, tie_break_in
from flagwire.state.dating import RACE as RACE


class Verdict(NamedTuple):
    # As it should be stored, before `late` is added.
    event: Event
    facts: Facts
    late: bool = False
    # The event that this one only repeats. Nothing is then recorded or published.
    echo_of: str | None = None
    # Comparison events for the switches that it shows, and that no event has reported.
    unreported: tuple[Event, ...] = ()


def weigh(event: Event, known: Facts, value_of: doubtful.ValueOf) -> Verdict:
    find_original = unreported.explanation if event.via == "comparison" else repeats.echo_of
    if original := find_original(event, known):
        return Verdict(event, {}, echo_of=original)
    extra: Facts = {}
    if event.notes.claimed is not None:
        event = doubtful.judged(event, known, value_of)
        extra = doubtful.facts_of(event, known)
    if event.notes.sequence is not None:
        event = _in_sequence(event, event.notes.sequence, known)
    stated = merged(statements.facts_of(event), extra)
    if repeats.is_announcement(event, known):
        # The flag's life goes on, so if this shows a switch, that is one which nothing reported.
        del stated[f"created#{statements.scope(event)}"]
    return as_it_stands(event, stated, known)


def as_it_stands(event: Event, stated: Facts, known: Facts) -> Verdict:
    late = event.late or statements.is_late(event, stated, known)
    shown = tuple(unreported.switches(event, merged(known, stated))) if known else ()
    return Verdict(event, stated, late, unreported=shown)


def undisputed_after(event: Event) -> str | None:
    """An order such that, if all known facts are older, the event stands as it is."""
    if event.notes.claimed is not None or event.notes.version or event.via == "comparison":
        return None
    if event.notes.may_echo:
        return times.shifted(event.occurred_at, -repeats.ECHO_WITHIN)
    if event.notes.sequence is not None and event.type in ("flag.enabled", "flag.disabled"):
        return times.shifted(event.occurred_at, -RACE)
    return event.order


def _in_sequence(event: Event, sequence: int, known: Facts) -> Event:
    """A vendor may stamp a switch when its transaction starts, and count it when that ends."""
    if not event.after or event.after.enabled is None:
        return event
    rival = last_held(known, not event.after.enabled, statements.scope(event))
    theirs = tie_break_in(rival.order).sequence
    if theirs is None or (sequence > theirs) == (event.order > rival.order):
        return event
    if not times.shifted(rival.time, -RACE) <= event.occurred_at <= times.shifted(rival.time, RACE):
        return event
    return event.but(occurred_at=rival.time)  # Within one instant, the count decides the order.
